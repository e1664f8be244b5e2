# Tests two settings from coloring-defaults.yaml on new dense uniform graphs, in longer runs:
#
#   echo '{"alpha": 0.5, "tb": 19}' > dense.json; echo '{"alpha": 1.51, "tb": 15}' > sparse.json
#   tune validate spaces/coloring-dense.yaml --config dense.json --config sparse.json --runs 96
target: solvers.coloring:tabu_search

parameters:
  alpha: {type: float, range: [0.15, 4], log: true, default: 0.6, digits: 2}
  tb: {type: int, range: [2, 80], log: true, default: 9}

fixed: {seconds: 2.5, clock: cpu}

instances:
  - grid: {density: [0.45, 0.6, 0.75, 0.9], vertices: [280, 380, 480, 580, 680, 780, 880, 980]}
    type: uniform
    seed: 2
