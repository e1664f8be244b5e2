# Extended tabu search against Kempe-chain annealing: `search` lets the tuner choose.
# Their iterations are not comparable, so each run gets a time. About five minutes on two cores.
target: solvers.examtt:solve

parameters:
  search: {choices: [tabu, annealing], default: tabu}

  prohibition: {choices: [weak, medium, strong], default: medium, when: "search == 'tabu'"}
  tb: {type: int, range: [1, 100], log: true, default: 10, when: "search == 'tabu'"}
  alpha: {type: float, range: [0.05, 5], log: true, default: 0.6, when: "search == 'tabu'"}
  swaps: {choices: [0, 1, 4, 16], ordered: true, default: 0, when: "search == 'tabu'"}
  swap_tb: {type: int, range: [1, 100], log: true, default: 10, when: "swaps > 0"}
  swap_alpha: {type: float, range: [0.05, 5], log: true, default: 0.6, when: "swaps > 0"}
  chains: {choices: [0, 4, 16, 64], ordered: true, default: 0, when: "search == 'tabu'"}
  kempe_tb: {type: int, range: [1, 100], log: true, default: 10, when: "chains > 0"}
  kempe_alpha: {type: float, range: [0.05, 5], log: true, default: 0.6, when: "chains > 0"}
  reactive: {choices: [false, true], default: false, when: "search == 'tabu'"}
  frequency: {choices: [0, 0.3, 1, 3, 10], ordered: true, default: 0, when: "search == 'tabu'"}

  start_temperature:
    {type: float, range: [1, 50], log: true, default: 10, when: "search == 'annealing'"}
  final_temperature:
    {type: float, range: [0.1, 1], log: true, default: 0.2, when: "search == 'annealing'"}
  chain_share:
    {type: float, range: [0.02, 1], log: true, default: 0.5, when: "search == 'annealing'"}
  seated_share:
    {type: float, range: [0.01, 0.9], log: true, default: 0.3, when: "search == 'annealing'"}

fixed: {seconds: 0.5}

instances:
  - grid:
      type: [faculties, modular, crowded]
      seed: [1, 2, 3, 4, 5, 6, 7, 8]
    size: 300
    class_by: [type]

normalize: true
budget: 1000
validation: 200
