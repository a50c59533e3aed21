# The counts of poisson-counts.yaml, with all five means multiplied by one gamma factor (Sundt and Vernic, 2009,
# chapter 20). The causes are then one mixed Poisson count, and each has a chance in proportion to its mean.
# The figures are synthetic.
#   panjer joint examples/mixed-poisson-counts.yaml
name: Claims by cover, with a common factor
dimensions: [fire, water, theft]
frequency:
  family: mixed_poisson
  mixing: {family: gamma, mean: 1, cv: 0.3}
  exposure: 4.5
severity:
  normalize: true
  joint:
    - [1, 0, 0, 2]
    - [0, 1, 0, 0.9]
    - [0, 0, 1, 0.8]
    - [1, 1, 0, 0.6]
    - [1, 1, 1, 0.2]
