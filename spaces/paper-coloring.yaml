# The colouring design of Di Gaspero, Chiarandini and Schaerf (2006): 3 neighbourhoods ×
# 3 prohibitions × (12 interval + 9 adaptive tenures) = 189 configurations, on 60 graphs.
# At the paper's 10 million iterations, one run of each on each takes many hours. A quick version:
#
#   tune study spaces/paper-coloring.yaml --set fixed.iterations=10000 --grid-blocks 6 --stages 6
target: solvers.coloring:tabu_search

parameters:
  neighbourhood: {choices: [full, vertex, colour], default: full}
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: interval}
  tb:
    type: int
    range: [5, 20]
    default: 10
    levels:
      "dynamics == 'interval'": [5, 10, 15, 20]
      "dynamics == 'adaptive'": [5, 10, 20]
  w:
    type: int
    range: [0, 10]
    default: 5
    levels: [0, 5, 10]
    when: "dynamics == 'interval'"
  alpha:
    type: float
    range: [0.3, 0.9]
    default: 0.6
    levels: [0.3, 0.6, 0.9]
    when: "dynamics == 'adaptive'"

fixed: {iterations: 10000000}

instances:
  - grid:
      type: [uniform, geometric]
      density: [0.1, 0.5, 0.9]
      seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
    vertices: 1000
    class_by: [type, density]

normalize: true
