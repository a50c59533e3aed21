# Hesselager's (1996) model A, with synthetic figures: each claim is reported in the year, or is still outstanding.
#   panjer joint examples/joint-split.yaml --method panjer
#   panjer joint examples/joint-split.yaml --conditional-moments reported
name: Reported and outstanding claims
dimensions: [reported, outstanding]
frequency: {family: negative_binomial, mean: 8, variance: 14}
severity:
  mixture:
    - {weight: 0.75, each: {reported: {pmf: {1000: 0.6, 2000: 0.3, 4000: 0.1}}}}
    - {weight: 0.25, each: {outstanding: {pmf: {2000: 0.5, 4000: 0.3, 10000: 0.2}}}}
