# A layer over synthetic claims, whose sigma is not known exactly.
#   panjer compound examples/uncertain.yaml --view layer --summary
name: Liability
frequency: {family: poisson, mean: 20}
severity: {family: lognormal, mu: 10, sigma: 1.2}
uncertainty:
  severity.sigma: {family: uniform, min: 1, max: 1.4}
reinsurance:
  - {name: layer, type: xl, attachment: 1m, limit: 4m}
