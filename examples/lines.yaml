# Three independent lines, with synthetic figures.
#   panjer allocate examples/lines.yaml
name: Small insurer
lines:
  - name: motor
    frequency: {family: poisson, mean: 120}
    severity: {pmf: {1000: 0.6, 3000: 0.3, 10000: 0.1}}
  - name: life
    policies:
      - {count: 400, q: 0.002, amount: 50000}
      - {count: 50, q: 0.006, amount: 120000}
  - name: storm
    events:
      - {rate: 0.2, amount: 40000}
      - {rate: 0.02, amount: 400000}
