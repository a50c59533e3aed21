# The run-off of one year's claims (Sundt, 1999, section 2B), with synthetic figures. A row has what a claim pays in
# each development year. What is still to pay, given what was paid in the first year, and in the first two:
#   panjer joint examples/run-off.yaml --given year1=30_000 --sum
#   panjer joint examples/run-off.yaml --given year1=30_000 --given year2=12_000
# The expected later payments, for each amount that the first year may bring:
#   panjer joint examples/run-off.yaml --conditional-moments year1
name: Run-off
dimensions: [year1, year2, year3]
frequency: {family: negative_binomial, mean: 10, variance: 15}
severity:
  joint:
    - [2000, 0, 0, 0.45]
    - [4000, 2000, 0, 0.25]
    - [2000, 2000, 2000, 0.12]
    - [0, 4000, 2000, 0.1]
    - [0, 0, 6000, 0.05]
    - [6000, 6000, 4000, 0.03]
