# Tests the dense graphs' settings from coloring-defaults.yaml against the textbook's, on new uniform
# graphs and in longer runs. About 12 minutes on one core.
#
#   echo '{"alpha": 0.5, "tb": 19}' > dense.json
#   tune validate spaces/coloring-dense.yaml --config dense.json --runs 288 --seed 1
target: solvers.coloring:tabu_search

parameters:
  alpha: {type: float, range: [0.15, 4], log: true, default: 0.6, digits: 2}
  tb: {type: int, range: [2, 80], log: true, default: 9}

fixed: {seconds: 2.5, clock: cpu}

instances:
  small:
    - grid: {density: [0.45, 0.6, 0.75, 0.9], vertices: [280, 380, 480, 580]}
      type: uniform
      seed: 2
  large:
    - grid: {density: [0.45, 0.6, 0.75, 0.9], vertices: [680, 780, 880, 980]}
      type: uniform
      seed: 2
