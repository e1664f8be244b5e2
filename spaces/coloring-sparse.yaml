# Challenges the settings for graphs of low clustering, on a wider range of them than
# coloring-defaults.yaml has, and in longer runs. A tuning takes 12 minutes on one core. To test alone:
#
#   echo '{"alpha": 1.51, "tb": 15}' > sparse.json
#   tune validate spaces/coloring-sparse.yaml --config sparse.json --runs 264
target: solvers.coloring:tabu_search

# The defaults are the textbook's TabuCol.
parameters:
  alpha: {type: float, range: [0.3, 8], log: true, default: 0.6, digits: 2}
  tb: {type: int, range: [2, 200], log: true, default: 9}
  reactive: {choices: [false, true], default: false}
  reactive_growth: {type: float, range: [1, 2], default: 1.1, digits: 2, when: reactive}
  reactive_patience: {type: int, range: [10, 30000], log: true, default: 100, when: reactive}
  frequency: {type: float, range: [0.01, 5], log: true, special: [0], default: 0, digits: 2}

initial: [{alpha: 1.51, tb: 15}]  # from coloring-defaults.yaml
fixed: {seconds: 0.8, clock: cpu}

instances:
  - grid: {density: [0.08, 0.15, 0.25, 0.35], vertices: [330, 470, 800]}
    type: uniform
    seed: 3
  - grid: {density: [0.05, 0.07], vertices: [400, 600], chromatic: [5, 6]}
    type: leighton
    seed: 3
  - grid: {density: [0.14, 0.17, 0.2], vertices: [400, 550], chromatic: [14, 18, 23, 28]}
    type: leighton
    seed: 3

normalize: true
budget: 700
validation: 200
