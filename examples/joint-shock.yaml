# Hesselager's (1996) model B, with synthetic figures: each class has claims of its own, and a storm hits both.
#   panjer joint examples/joint-shock.yaml --method panjer
#   panjer joint examples/joint-shock.yaml --given homes=60_000
name: Homes and farms
dimensions: [homes, farms]
lines:
  - name: house fires
    frequency: {family: poisson, mean: 4}
    severity: {each: {homes: &home {pmf: {5000: 0.7, 10000: 0.2, 20000: 0.1}}}}
  - name: barn fires
    frequency: {family: binomial, n: 40, prob: 0.05}
    severity: {each: {farms: &farm {pmf: {10000: 0.6, 30000: 0.4}}}}
  - name: storms
    frequency: {family: negative_binomial, mean: 1.5, variance: 3}
    severity: {each: {homes: *home, farms: *farm}}
