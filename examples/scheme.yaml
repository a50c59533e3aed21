# A synthetic group life scheme of 200 members. Each one's q comes from a synthetic mortality table.
#   panjer individual examples/scheme.yaml
name: Staff scheme
policies:
  file: members.csv
  rates: {file: mortality.csv, by: [age, sex], column: qx}
