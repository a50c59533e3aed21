# The total of a random number of claims. Run it with: panjer compound FILE
name: Motor

# The number of claims. `panjer families` lists the laws.
# Claims that come independently of each other. The variance equals the mean.
# Parameters: mean
frequency: {family: poisson, mean: 10}

# Amounts and their probabilities. Or {amount: 5000}, {data: {file: claims.csv, column: Loss}},
# or a family such as {family: gamma, mean: 1000, cv: 1.5}.
severity:
  pmf: {1000: 0.5, 2000: 0.3, 5000: 0.2}

# The grid is chosen for you. To set any of it, remove the # signs.
# grid:
#   step: 100
#   tolerance: 1e-4    # of the VaR and TVaR, when the step is chosen
#   tail: 1e-12        # the table stops when this much probability is left
