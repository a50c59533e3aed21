# Synthetic fires, one risk at a time, and storms that each hit several, under a per-risk and a catastrophe layer.
#   panjer reinsure examples/risk-and-cat.yaml
name: Fire and storm
lines:
  - name: fire
    frequency: {family: poisson, mean: 4}
    severity: {pmf: {500k: 0.7, 2m: 0.25, 5m: 0.05}}
  - name: storm
    frequency: {family: poisson, mean: 0.4}
    severity:
      frequency: {family: binomial, n: 40, prob: 0.25}
      severity: {pmf: {500k: 0.9, 2m: 0.1}}
reinsurance:
  - {name: risk, layer: 4m xs 1m, per: risk, event_limit: 4m}
  - {name: cat, layer: 6m xs 4m, line: storm, reinstatements: [1.0]}
