# A synthetic listing of 40 fire claims over five years, taken as the law of the next claim.
#   panjer compound examples/fire.yaml
name: Fire
frequency: {family: poisson, mean: 8}
severity:
  data: {file: claims.csv, column: Loss}
