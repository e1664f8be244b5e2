# Tabu search for graph colouring, on the six classes of graphs of Di Gaspero, Chiarandini and
# Schaerf (2006). It takes a few minutes on two cores. docs/coloring.md explains each setting.
target: solvers.coloring:tabu_search

parameters:
  neighbourhood: {choices: [full, vertex, colour], default: full}
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: interval}
  tb: {type: int, range: [1, 100], log: true, default: 10, levels: [5, 20]}
  w: {type: int, range: [0, 50], default: 0, levels: [0, 10], when: "dynamics == 'interval'"}
  alpha:
    {type: float, range: [0.05, 3], log: true, default: 0.6, levels: [0.3, 0.9],
     when: "dynamics == 'adaptive'"}

fixed: {iterations: 300000}

instances:
  - grid: {type: [uniform, geometric], density: [0.1, 0.5, 0.9], seed: [1, 2, 3, 4]}
    vertices: 500
    class_by: [type, density]

# The classes need from 12 to over 200 colours, and the dense ones would decide alone.
normalize: true
budget: 1200
validation: 240
