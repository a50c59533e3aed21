# CreditRisk+ on synthetic loans: each sector's default rates move together, by its own gamma factor.
#   panjer individual examples/credit.yaml
#   panjer allocate examples/credit.yaml
name: Loan book
lines:
  - name: retail
    policies: {file: loans-retail.csv}
    mixing: {family: gamma, mean: 1, cv: 0.5}
  - name: corporate
    policies: {file: loans-corporate.csv}
    mixing: {family: gamma, mean: 1, cv: 0.9}
