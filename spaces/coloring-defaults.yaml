# The tuning that found the default settings of `python -m solvers.coloring`. The baseline is the
# textbook's TabuCol. The graphs are generated, so the DIMACS results are on unseen instances.
target: solvers.coloring:tabu_search

parameters:
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: adaptive}
  tb: {type: int, range: [1, 100], log: true, default: 9}
  w: {type: int, range: [0, 50], default: 10, when: "dynamics == 'interval'"}
  alpha: {type: float, range: [0.05, 2], log: true, default: 0.6, when: "dynamics == 'adaptive'"}
  reactive: {choices: [false, true], default: false}
  reactive_growth: {type: float, range: [1, 2], default: 1.1, when: reactive}
  reactive_patience: {type: int, range: [3, 3000], log: true, default: 100, when: reactive}
  frequency: {type: float, range: [0, 2], default: 0}

fixed: {neighbourhood: full, iterations: 500000}

instances:
  - grid:
      type: [uniform, geometric]
      density: [0.1, 0.5, 0.9]
      vertices: [200, 300, 400, 500]
      seed: [1, 2]
    class_by: [type, density]

tuner: optuna
budget: 1200
validation: 144
