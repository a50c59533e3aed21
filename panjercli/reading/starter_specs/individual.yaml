# The total claims of a list of policies. Run it with: panjer individual FILE
name: Group life

# Each row is `count` like policies, each with a claim with probability q.
# For a CSV table, write instead:  policies: {file: census.csv}
policies:
  - {count: 120, q: 0.002, amount: 50000}
  - {count: 60, q: 0.005, amount: 100000}
  - {count: 15, q: 0.012, amount: 250000}
  - {count: 40, q: 0.01, severity: {pmf: {50000: 0.8, 200000: 0.2}}}
  # With `frequency` in place of q, a policy can have several claims.
  # - {count: 25, frequency: {family: poisson, mean: 0.2}, amount: 5000}
