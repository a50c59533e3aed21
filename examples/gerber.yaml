# The 31 life policies of Gerber (1979), as given in Table 7.1 of Sundt and Vernic (2009).
#   panjer individual examples/gerber.yaml --method kornya --order 3 --bounds
#   panjer compare examples/gerber.yaml --methods auto,depril:2,kornya:2,hipp:2,poisson,natural
name: Gerber's portfolio
policies:
  - {count: 2, q: 0.03, amount: 1}
  - {count: 3, q: 0.03, amount: 2}
  - {count: 1, q: 0.03, amount: 3}
  - {count: 2, q: 0.03, amount: 4}
  - {count: 1, q: 0.04, amount: 2}
  - {count: 2, q: 0.04, amount: 3}
  - {count: 2, q: 0.04, amount: 4}
  - {count: 1, q: 0.04, amount: 5}
  - {count: 2, q: 0.05, amount: 2}
  - {count: 4, q: 0.05, amount: 3}
  - {count: 2, q: 0.05, amount: 4}
  - {count: 2, q: 0.05, amount: 5}
  - {count: 2, q: 0.06, amount: 2}
  - {count: 2, q: 0.06, amount: 3}
  - {count: 2, q: 0.06, amount: 4}
  - {count: 1, q: 0.06, amount: 5}
