# A synthetic group life scheme of 60 members. Its table also runs alone.
#   panjer individual examples/group-life.yaml
#   panjer individual examples/census.csv
name: Group life
policies: {file: census.csv}
