# Does the prohibition still matter with another start, or with a fixed weight on violations?
target: benchmarks.readings.examtt:tabu_search

parameters:
  start: {choices: [saturation, random]}
  weight: {choices: [shifting, fixed]}
  prohibition: {choices: [weak, medium, strong]}

fixed: {dynamics: interval, tb: 20, w: 5, iterations: 30000}

instances:
  - {name: car-f-92, periods: 40, seats: 2000}
  - {name: car-s-91, periods: 51, seats: 1550}
  - {name: kfu-s-93, periods: 20, seats: 1955}
  - {name: nott, periods: 23, seats: 1550}
  - {name: nott, periods: 26, seats: 1550}
  - {name: tre-s-92, periods: 35, seats: 655}
  - {name: uta-s-92, periods: 38, seats: 2800}
