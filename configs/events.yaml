# The total loss from a list of events. Run it with: panjer compound FILE
name: Windstorm

# Each event occurs a Poisson number of times, with mean `rate`.
# For a CSV table, write instead:  events: {file: elt.csv}
events:
  - {rate: 0.2, amount: 100000}
  - {rate: 0.04, amount: 750000}
  - {rate: 0.005, amount: 4000000}

# The grid is chosen for you. To set any of it, remove the # signs.
# grid:
#   step: 100
#   tolerance: 1e-4    # of the VaR and TVaR, when the step is chosen
#   tail: 1e-12        # the table stops when this much probability is left
