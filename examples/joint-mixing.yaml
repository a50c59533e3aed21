# Hesselager's (1996) model C, with synthetic figures. Given the winter's harshness Θ, the two kinds of claim have
# independent Poisson counts, with means 4.5·Θ and 1.5·Θ.
#   panjer joint examples/joint-mixing.yaml --method panjer
name: A common winter
dimensions: [collisions, pipes]
frequency:
  family: mixed_poisson
  mixing: {family: inverse_gaussian, mean: 1, shape: 8}
  exposure: 6
severity:
  mixture:
    - {weight: 0.75, each: {collisions: {pmf: {1000: 0.5, 2000: 0.3, 3000: 0.2}}}}
    - {weight: 0.25, each: {pipes: {pmf: {2000: 0.7, 6000: 0.3}}}}
