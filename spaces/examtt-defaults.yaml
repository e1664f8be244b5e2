# Finds the settings that `python -m solvers.examtt` ships with. None of these instances is a row
# of Table 4, on which the solver is judged. Their periods and seats are ours, set to be tight.
target: solvers.examtt:solve

parameters:
  start_temperature: {type: float, range: [2, 100], log: true, default: 10, digits: 1}
  final_temperature: {type: float, range: [0.1, 1], log: true, default: 0.2, digits: 2}
  chain_share: {type: float, range: [0.02, 0.5], log: true, default: 0.3, digits: 2}
  seated_share: {type: float, range: [0.01, 0.9], log: true, default: 0.3, digits: 2}

fixed: {search: annealing, iterations: 8000000}

instances:
  toronto:
    - {name: ear-f-83, periods: 30, seats: 390}
    - {name: lse-f-91, periods: 19, seats: 820}
    - {name: rye-s-93, periods: 28, seats: 2300}
    - {name: ute-s-92, periods: 13, seats: 1300}
    - {name: yor-f-83, periods: 27, seats: 320}
  generated:
    - grid: {type: [faculties, modular, crowded], seed: [101]}
      size: 500

normalize: true
tuner: optuna
budget: 250
validation: 24
