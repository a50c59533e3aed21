# A multivariate Poisson law (Sundt and Vernic, 2009, chapter 20), with synthetic figures. Each amount is 1, so the
# totals are numbers of claims. They are Poisson with means 2.8, 1.7 and 1, and covary through the causes they share.
#   panjer joint examples/poisson-counts.yaml
#   panjer moments examples/poisson-counts.yaml --order 2
name: Claims by cover
dimensions: [fire, water, theft]
lines:
  - {name: fire alone, frequency: {family: poisson, mean: 2}, severity: {joint: [[1, 0, 0, 1]]}}
  - {name: water alone, frequency: {family: poisson, mean: 0.9}, severity: {joint: [[0, 1, 0, 1]]}}
  - {name: theft alone, frequency: {family: poisson, mean: 0.8}, severity: {joint: [[0, 0, 1, 1]]}}
  - {name: hosed down, frequency: {family: poisson, mean: 0.6}, severity: {joint: [[1, 1, 0, 1]]}}
  - {name: riot, frequency: {family: poisson, mean: 0.2}, severity: {joint: [[1, 1, 1, 1]]}}
