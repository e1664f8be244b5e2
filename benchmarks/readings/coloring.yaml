# Is `strong` inferior if a search with nothing but tabu moves does something other than wait?
# Under `weak` and `medium` some move is always allowed on these graphs.
target: benchmarks.readings.coloring:tabu_search

parameters:
  neighbourhood: {choices: [full, vertex]}
  prohibition: {choices: [weak, medium, strong]}
  all_tabu: {choices: [wait, best, random, stop], when: "prohibition == 'strong'"}
  tb: {type: int, range: [5, 20], levels: [5, 20]}

fixed: {dynamics: interval, w: 5, iterations: 200000}

instances:
  - grid: {type: [uniform, geometric], density: [0.1, 0.5, 0.9], seed: [1, 2, 3, 4, 5]}
    vertices: 1000
    class_by: [type, density]
