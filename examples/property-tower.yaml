# A synthetic property book under a tower of three layers with reinstatements, the top one partly placed.
#   panjer reinsure examples/property-tower.yaml
#   panjer compound examples/property-tower.yaml --view net --bounds
name: Property per risk
frequency: {family: negative_binomial, mean: 25, variance: 40}
severity:
  pmf:
    100_000: 0.62
    200_000: 0.2
    400_000: 0.1
    700_000: 0.045
    1_200_000: 0.02
    2_000_000: 0.009
    3_500_000: 0.004
    6_000_000: 0.0015
    10_000_000: 0.0005
reinsurance:
  - name: first
    type: xl
    attachment: 500_000
    limit: 1_500_000
    aggregate_deductible: 500_000
    reinstatements: [0, 100%]
  - {name: second, type: xl, attachment: 2_000_000, limit: 3_000_000, reinstatements: {count: 2, rate: 100%}}
  - {name: third, type: xl, attachment: 5_000_000, limit: 5_000_000, share: 80%, reinstatements: [100%]}
