# Exposure rating of a property book, from a synthetic risk profile.
#   panjer reinsure examples/profile.yaml --return-periods 200
name: Property per risk
profile: profile-bands.csv
loss_ratio: 60%
reinsurance:
  - {name: first, type: xl, attachment: 1m, limit: 4m, reinstatements: [100%, 100%]}
  - {name: second, type: xl, attachment: 5m, limit: 10m, reinstatements: [100%]}
