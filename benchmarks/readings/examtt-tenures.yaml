# Does `adaptive` win only because it reaches longer tenures than the paper's grid for `interval`?
target: solvers.examtt:tabu_search

parameters:
  dynamics: {choices: [interval, adaptive]}
  tb:
    type: int
    range: [10, 200]
    levels:
      "dynamics == 'interval'": [25, 50, 100, 200]
      "dynamics == 'adaptive'": [10]
  w: {type: int, range: [0, 10], levels: [10], when: "dynamics == 'interval'"}
  alpha: {type: float, range: [0.3, 0.8], levels: [0.5], when: "dynamics == 'adaptive'"}

fixed: {neighbourhood: full, prohibition: medium, iterations: 700000}

instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: car-s-91, periods: 51, seats: 1550}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: nott, periods: 26, seats: 1550}
  - {name: tre-s-92, periods: 35, seats: 655}
  - {name: uta-s-92, periods: 38, seats: 2800}
