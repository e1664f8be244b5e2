# The timetabling design of Di Gaspero, Chiarandini and Schaerf (2006): 3 prohibitions ×
# (15 interval + 12 adaptive tenures) = 81 configurations, on the seven rows of its Table 4.
# At the paper's 120 seconds, one run of each on each takes up to 19 hours. A quick version:
#
#   tune study spaces/paper-examtt.yaml --set fixed.iterations=5000 --stages 14
target: solvers.examtt:tabu_search

parameters:
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: interval}
  tb:
    type: int
    range: [5, 30]
    default: 10
    levels:
      "dynamics == 'interval'": [5, 10, 15, 20, 25]
      "dynamics == 'adaptive'": [5, 10, 20, 30]
  w:
    type: int
    range: [0, 10]
    default: 5
    levels: [0, 5, 10]
    when: "dynamics == 'interval'"
  alpha:
    type: float
    range: [0.3, 0.8]
    default: 0.5
    levels: [0.3, 0.5, 0.8]
    when: "dynamics == 'adaptive'"

# With `--set fixed.iterations=N` as well, a run ends at whichever limit comes first.
fixed: {neighbourhood: full, seconds: 120, clock: cpu}

instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: car-s-91, periods: 51, seats: 1550}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: nott, periods: 26, seats: 1550}
  - {name: tre-s-92, periods: 35, seats: 655}
  - {name: uta-s-92, periods: 38, seats: 2800}

normalize: true
