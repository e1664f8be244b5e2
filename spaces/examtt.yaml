# The demo: tune a tabu search for exam timetables, in about a minute on two cores.
# The instances are generated from their seeds, so this file needs nothing beside it.
target: solvers.examtt:tabu_search

# A move stays tabu for `tb` iterations, and up to `w` more at random. The defaults are a textbook's.
parameters:
  neighbourhood: {choices: [full, vertex, colour], default: full}
  prohibition: {choices: [weak, medium, strong], default: medium}
  tb: {type: int, range: [2, 500], log: true, default: 10}
  w: {choices: [0, 5, 10], ordered: true, default: 5}

fixed: {iterations: 25000}

# Three classes of 16 instances. `size` counts the exams, and `week` the periods of a day.
instances:
  college:
    - type: faculties
      size: 50
      week: [5]
      grid: {seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}
  crowded:
    - type: crowded
      size: 400
      periods: 32
      grid: {seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}
  university:
    - type: faculties
      size: 600
      periods: 30
      grid: {seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]}

budget: 1000
validation: 300
