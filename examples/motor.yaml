# A synthetic motor book: about 120 claims a year, with a long tail of large ones.
#   panjer compound examples/motor.yaml
name: Motor
frequency: {family: negative_binomial, mean: 120, variance: 300}
severity: {family: lognormal, mean: 4000, cv: 1.8}
