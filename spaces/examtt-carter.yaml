# The paper's tabu search on the seven rows of its Table 4: four minutes on two fast cores.
# The instances come from RACETUNE_DATA, or are downloaded once; see docs/data.md.
target: solvers.examtt:tabu_search

parameters:
  neighbourhood: {choices: [full, vertex, colour], default: full}
  prohibition: {choices: [weak, medium, strong], default: medium}
  dynamics: {choices: [interval, adaptive], default: interval}
  tb: {type: int, range: [1, 300], log: true, default: 10}
  w: {type: int, range: [0, 50], default: 5, when: "dynamics == 'interval'"}
  alpha: {type: float, range: [0.05, 5], log: true, default: 0.6, when: "dynamics == 'adaptive'"}

fixed: {iterations: 350000}

instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: car-s-91, periods: 51, seats: 1550}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: nott, periods: 26, seats: 1550}
  - {name: tre-s-92, periods: 35, seats: 655}
  - {name: uta-s-92, periods: 38, seats: 2800}

# Costs run from 0 on tre-s-92 to several hundred on kfu-s-93.
normalize: true
budget: 1000
validation: 140
