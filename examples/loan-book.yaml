# CreditRisk+ on 400 synthetic loans. Each sector's default rates move together, and a loan with no sector stands alone.
#   panjer individual examples/loan-book.yaml
#   panjer allocate examples/loan-book.yaml --quantiles 0.999
name: Loans by sector
policies: {file: loans.csv, columns: {id: loan}}
sectors:
  construction: {family: gamma, mean: 1, cv: 1.1}
  retail: {family: gamma, mean: 1, cv: 0.6}
  manufacturing: {family: gamma, mean: 1, cv: 0.8}
