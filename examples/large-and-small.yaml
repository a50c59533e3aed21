# A synthetic book: the year's small claims as one total, and the large ones singly under a layer.
#   panjer reinsure examples/large-and-small.yaml
name: Commercial property
lines:
  - name: attritional
    frequency: {family: fixed, n: 1}
    severity: {family: gamma, mean: 20m, cv: 0.1}
  - name: large
    frequency: {family: negative_binomial, mean: 6, size: 10}
    severity: {family: pareto1, shape: 1.7, min: 500k}
    coverage: {limit: 25m}
reinsurance:
  - {name: layer, layer: 8m xs 2m, line: large, reinstatements: [1.0, 1.0]}
