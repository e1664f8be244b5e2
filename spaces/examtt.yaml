# The demo: tune a tabu search for exam timetables, in a minute or two on two cores.
# The instances are generated from their seeds, so this file needs nothing beside it.
target: solvers.examtt:tabu_search

# The defaults are a textbook's: a move may not be undone for 10 to 15 iterations.
parameters:
  neighbourhood: {choices: [full, vertex, colour], default: full}
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: interval}
  tb: {type: int, range: [1, 300], log: true, default: 10}
  w: {type: int, range: [0, 50], default: 5, when: "dynamics == 'interval'"}
  alpha: {type: float, range: [0.05, 5], log: true, default: 0.6, when: "dynamics == 'adaptive'"}

fixed: {iterations: 50000}

# Three types of university, 16 of each, with 300 exams.
instances:
  - grid:
      type: [faculties, modular, crowded]
      seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]
    size: 300
    class_by: [type]

budget: 1000
validation: 200
