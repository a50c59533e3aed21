# Claims that have several parts. For the joint law of the totals: panjer joint FILE
# Reduce it with --marginal injury, --sum, --given damage=4000 or --conditional-moments damage.
name: Motor
dimensions: [damage, injury]

# Any law for the number of claims will do, and so will policies or lines.
frequency: {family: negative_binomial, mean: 5, variance: 8}
severity:
  mixture:
    # `each` has independent parts. One that is left out is 0.
    - weight: 0.8
      each:
        damage: {pmf: {1000: 0.6, 2000: 0.3, 5000: 0.1}}
    # `joint` has rows of amounts, in the order of the dimensions, and then their probability.
    - weight: 0.2
      joint:
        - [2000, 5000, 0.7]
        - [5000, 20000, 0.3]

# `panjer compound` and `panjer reinsure` work on the sum. A treaty with no dimension covers all that is left.
# reinsurance:
#   - {name: bodily, type: xl, dimension: injury, attachment: 10000}
#   - {name: umbrella, type: stop_loss, attachment: 50000}
