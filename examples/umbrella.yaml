# A treaty for each type of claim, and an umbrella over what they leave (Sundt, 1999, section 2B). Synthetic figures.
#   panjer reinsure examples/umbrella.yaml
#   panjer compound examples/umbrella.yaml --view umbrella
name: Motor with an umbrella
dimensions: [damage, injury]
frequency: {family: negative_binomial, mean: 12, variance: 18}
severity:
  joint:
    - [10_000, 0, 0.6]
    - [20_000, 0, 0.2]
    - [20_000, 50_000, 0.12]
    - [40_000, 100_000, 0.06]
    - [40_000, 400_000, 0.02]
reinsurance:
  - {name: bodily, type: xl, dimension: injury, attachment: 100_000, limit: 300_000}
  - {name: vehicles, type: stop_loss, dimension: damage, attachment: 300_000, limit: 100_000}
  - {name: umbrella, type: stop_loss, attachment: 600_000, limit: 500_000}
