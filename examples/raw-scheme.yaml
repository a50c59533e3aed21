# A synthetic group life scheme as the payroll lists it, with dates of birth, salaries and leavers.
# The benefit is 4 times salary, and mortality is 80% of a synthetic table.
#   panjer individual examples/raw-scheme.yaml
#   panjer allocate examples/raw-scheme.yaml
name: Death in service
policies:
  file: staff.csv
  where: {Status: Active}
  columns: {id: Staff no, amount: Salary}
  multiplier: 4
  rates: {file: mortality.csv, by: [age, sex], factor: 80%, at: "2027-01-01", age: nearest}
