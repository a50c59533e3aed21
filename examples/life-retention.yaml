# A synthetic life portfolio. The insurer keeps 200,000 of each life, and buys a stop loss on what it keeps.
#   panjer reinsure examples/life-retention.yaml
#   panjer individual examples/life-retention.yaml --view cap
name: Term life
policies:
  - {count: 2400, q: 0.0012, amount: 50_000}
  - {count: 1500, q: 0.0018, amount: 100_000}
  - {count: 600, q: 0.0025, amount: 250_000}
  - {count: 150, q: 0.0035, amount: 500_000}
  - {count: 30, q: 0.005, amount: 1_500_000}
reinsurance:
  - {name: excess, type: xl, attachment: 200_000}
  - {name: cap, type: stop_loss, attachment: 1_250_000, limit: 750_000, share: 90%}
