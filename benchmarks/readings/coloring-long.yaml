# Does `weak` still lose, and not `strong`, at the paper's 10 million iterations?
target: solvers.coloring:tabu_search

parameters:
  prohibition: {choices: [weak, medium, strong]}

fixed: {neighbourhood: full, dynamics: adaptive, alpha: 0.6, tb: 10, iterations: 10000000}

instances:
  - grid:
      type: [uniform, geometric]
      density: [0.1, 0.5, 0.9]
      seed: [1, 2]
    vertices: 1000
    class_by: [type, density]
