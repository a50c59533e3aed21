# Ten years of synthetic large losses, brought to 2027, under two layers.
#   panjer burn examples/renewal.yaml
name: Property renewal
history:
  file: large-losses.csv
  to: 2027
  trend: 5%
  development: {2024: 1.05, 2025: 1.2}
  exposure: {2016: 40m, 2017: 42m, 2018: 45m, 2019: 47m, 2020: 50m, 2021: 52m, 2022: 56m, 2023: 60m, 2024: 63m,
             2025: 66m, 2027: 72m}
  threshold: 400k
reinsurance:
  - {name: first, layer: 1m xs 1m, reinstatements: [1.0, 1.0]}
  - {name: second, layer: 3m xs 2m, reinstatements: [1.0]}
