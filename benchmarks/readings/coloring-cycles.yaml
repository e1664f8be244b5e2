# Does `weak` lose because it lets a vertex go round three colours, whatever the tenure?
target: benchmarks.readings.coloring:tabu_search

parameters:
  prohibition: {choices: [weak, medium]}
  repeats: {choices: [allowed, tabu], when: "prohibition == 'weak'"}
  tb: {type: int, range: [20, 200], levels: [20, 200]}

fixed: {neighbourhood: full, dynamics: interval, w: 5, iterations: 200000}

instances:
  - grid: {type: [uniform, geometric], density: [0.1, 0.5, 0.9], seed: [1, 2, 3, 4, 5]}
    vertices: 1000
    class_by: [type, density]
