# Three lines whose bad years tend to come together. The numbers are synthetic.
#   panjer compound examples/correlated-lines.yaml --summary --quantiles 0.9 --tolerance 1e-2
name: Correlated lines
lines:
  - name: motor
    frequency: {family: negative_binomial, mean: 400, size: 60}
    severity: {family: lognormal, mu: 7.5, sigma: 1.1}
  - name: property
    frequency: {family: poisson, mean: 40}
    severity: {family: lognormal, mu: 9, sigma: 1.4}
    coverage: {limit: 1_000_000}
  - name: liability
    frequency: {family: poisson, mean: 8}
    severity: {family: lognormal, mu: 10, sigma: 1.3}
    coverage: {limit: 2_000_000}
copula:
  family: t
  df: 4
  correlation:
    - [1, 0.25, 0.5]
    - [0.25, 1, 0.25]
    - [0.5, 0.25, 1]
grid: {tolerance: 0.002}
