# Does `weak` lose because it lets an exam go round three periods, whatever the tenure?
target: benchmarks.readings.examtt:tabu_search

parameters:
  prohibition: {choices: [weak, medium, strong]}
  repeats: {choices: [allowed, tabu], when: "prohibition == 'weak'"}
  tb: {type: int, range: [20, 2000], levels: [20, 200, 2000]}

fixed: {start: random, weight: shifting, dynamics: interval, w: 5, iterations: 30000}

instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: car-s-91, periods: 51, seats: 1550}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: nott, periods: 26, seats: 1550}
  - {name: tre-s-92, periods: 35, seats: 655}
  - {name: uta-s-92, periods: 38, seats: 2800}
