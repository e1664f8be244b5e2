# Finds the settings that `python -m solvers.coloring` uses for each kind of graph. The graphs are
# generated, so the DIMACS results are on unseen instances. About 15 minutes on one core.
target: solvers.coloring:tabu_search

# The defaults are the textbook's TabuCol.
parameters:
  alpha: {type: float, range: [0.15, 4], log: true, default: 0.6, digits: 2}
  tb: {type: int, range: [2, 80], log: true, default: 9}
  reactive: {choices: [false, true], default: false}
  reactive_growth: {type: float, range: [1, 2], default: 1.1, digits: 2, when: reactive}
  reactive_patience: {type: int, range: [10, 30000], log: true, default: 100, when: reactive}
  # Any weight above 0 costs time, so "off" is a value of its own.
  frequency: {type: float, range: [0.05, 5], log: true, special: [0], default: 0, digits: 2}

# CPU time, so that a setting pays for the speed that it costs, and not for a busy machine.
fixed: {neighbourhood: full, prohibition: medium, dynamics: adaptive, seconds: 0.4, clock: cpu}

# No classes are named: the tuner has to find them in the features.
instances:
  - grid: {density: [0.1, 0.2, 0.3, 0.5, 0.7, 0.9], vertices: [300, 450, 600, 750, 900, 1050]}
    type: uniform
  - grid: {density: [0.3, 0.5, 0.7, 0.9], vertices: [300, 400, 500, 600, 800]}
    type: geometric
  - grid: {density: [0.12, 0.16, 0.2], vertices: [500, 700], chromatic: [12, 16, 20, 24]}
    type: leighton
features: coloring-defaults.csv  # as `python -m benchmarks.coloring_features` prints it

# The graphs need from 9 to over 300 colours, and the dense ones would decide alone.
normalize: true
budget: 1900
validation: 160
