# A synthetic period loss table of 500 years, under a layer with one reinstatement.
#   panjer reinsure examples/storm.yaml --return-periods 10,100
name: Storm
periods: {file: storm-periods.csv, years: 500}
reinsurance:
  - {name: cat, layer: 10m xs 5m, reinstatements: [1.0]}
