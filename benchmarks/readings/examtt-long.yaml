# Does `weak` still lose in runs as long as the paper's? Its 120 seconds on a 1.5 GHz Athlon would
# have needed 83,000 iterations a second to make as many as these.
target: solvers.examtt:tabu_search

parameters:
  prohibition: {choices: [weak, medium, strong]}

fixed: {neighbourhood: full, dynamics: adaptive, alpha: 0.5, tb: 10, iterations: 10000000}

# The rows of Table 4 on which a search does not reach 0.
instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: uta-s-92, periods: 38, seats: 2800}
