# A portfolio with treaties. Price them with: panjer reinsure FILE
# For the law of the net total: panjer compound FILE. Add --view for gross, ceded or a treaty's name.
name: Property

# Any risk will do: frequency and severity, policies, events or lines.
frequency: {family: poisson, mean: 6}
severity:
  pmf: {100000: 0.7, 300000: 0.2, 600000: 0.07, 1000000: 0.03}

# Each treaty applies to what those before it leave, but xl layers in a row are a tower on the same claim.
reinsurance:
  - name: first
    type: xl
    attachment: 200000
    limit: 300000                 # the width of the layer, so its top is 500000
    aggregate_deductible: 100000  # kept from the year's losses to the layer
    reinstatements: [1.0, 0.5]    # the first at 100% of the premium, the second at 50%
  - name: second
    type: xl
    attachment: 500000
    limit: 500000
    share: 80%                    # the part that is placed
    reinstatements: {count: 1, rate: 1.0}
  # - {type: quota_share, share: 30%}
  # - {type: stop_loss, attachment: 1500000, limit: 1000000}
