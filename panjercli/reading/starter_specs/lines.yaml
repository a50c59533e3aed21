# The total of independent lines of business. Run it with: panjer compound FILE
# For each line's share of the tail: panjer allocate FILE
name: Company

# A line has frequency and severity, or policies, or events.
lines:
  - name: motor
    frequency: {family: negative_binomial, mean: 40, variance: 60}
    severity: {pmf: {1000: 0.5, 2000: 0.3, 5000: 0.2}}
  - name: life
    policies:
      - {count: 120, q: 0.002, amount: 50000}
  - name: storm
    events:
      - {rate: 0.02, amount: 250000}
