# A synthetic event loss table of 60 windstorms in the RMS layout, under two layers with one reinstatement each.
#   panjer compound examples/catastrophe.yaml --view gross --return-periods 10,100,250
name: Windstorm
events: {file: catastrophe-events.csv}
reinsurance:
  - {name: first, type: xl, attachment: 5000000, limit: 5000000, reinstatements: [1.0]}
  - {name: second, type: xl, attachment: 10000000, limit: 15000000, reinstatements: [1.0]}
