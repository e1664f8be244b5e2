# Finds the settings that `python -m solvers.examtt` ships with. None of these instances is a row
# of Table 4, on which the solver is judged. Their periods and seats are ours, set to be tight.
# About 25 minutes on one core: the winners of shorter runs did no better in long ones.
target: solvers.examtt:solve

# The defaults are the baseline that the shipped settings beat.
parameters:
  start_temperature: {type: float, range: [1.5, 60], log: true, default: 9.5, digits: 1}
  final_temperature: {type: float, range: [0.05, 1], log: true, default: 0.35, digits: 2}
  chain_share: {type: float, range: [0.02, 1], log: true, default: 0.42, digits: 2}
  chain_optimism: {type: float, range: [0.001, 1], log: true, default: 1, digits: 3}
  seated_share: {type: float, range: [0.002, 0.3], log: true, default: 0.01, digits: 3}

# Settings differ in the time that a step takes, so a run gets CPU time, not iterations.
fixed: {search: annealing, seconds: 4, clock: cpu}

instances:
  - {name: ear-f-83, periods: 30, seats: 390}
  - {name: lse-f-91, periods: 19, seats: 820}
  - {name: rye-s-93, periods: 28, seats: 2300}
  - {name: ute-s-92, periods: 13, seats: 1300}
  - {name: yor-f-83, periods: 27, seats: 320}
  - grid: {type: [faculties, modular, crowded], seed: [101]}
    size: 500

normalize: true
budget: 260
validation: 128
