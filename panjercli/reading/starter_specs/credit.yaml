# Default losses on loans, as in CreditRisk+. Run it with: panjer individual FILE
name: Loan book

# Each line is a sector. Its `mixing` is a factor that multiplies the default rates q of all its loans.
# For a CSV table with the columns pd, ead and lgd, write instead:  policies: {file: loans.csv}
lines:
  - name: retail
    mixing: {family: gamma, mean: 1, cv: 0.5}
    policies:
      - {count: 800, q: 2%, amount: 10000}
      - {count: 150, q: 1%, amount: 60000}
  - name: corporate
    mixing: {family: gamma, mean: 1, cv: 0.9}
    policies:
      - {count: 40, q: 0.8%, amount: 250000}
      - {count: 5, q: 0.3%, amount: 1200000}
