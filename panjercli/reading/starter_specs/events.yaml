# The total loss from a list of events. Run it with: panjer compound FILE
name: Windstorm

# Each event occurs a Poisson number of times, with mean `rate`.
# For a CSV table, write instead:  events: {file: elt.csv}
events:
  - {rate: 0.2, amount: 100000}
  - {rate: 0.04, amount: 750000}
  - {rate: 0.005, amount: 4000000}
