# Challenges the settings that `python -m solvers.examtt` ships with. None of these instances is a row
# of Table 4, on which the solver is judged. Their periods and seats are ours, set to be tight.
# The winner of such short runs need not win long ones; see docs/examtt.md.
target: solvers.examtt:solve

# The defaults are the shipped settings.
parameters:
  final_temperature: {type: float, range: [0.03, 1], log: true, default: 0.35, digits: 2}
  chain_share: {type: float, range: [0.02, 1], log: true, default: 0.42, digits: 2}
  chain_optimism: {type: float, range: [0.0001, 1], log: true, default: 1, digits: 4}

fixed:
  search: annealing
  # Settings differ in the time that a step takes, so a run gets CPU time, not iterations.
  seconds: 0.8
  clock: cpu
  # Runs this short favour a cold start, and such a winner did no better in longer ones.
  start_temperature: 9.5
  seated_share: 0.01

instances:
  - {name: ear-f-83, periods: 30, seats: 390}
  - {name: lse-f-91, periods: 19, seats: 820}
  - {name: rye-s-93, periods: 28, seats: 2300}
  - {name: ute-s-92, periods: 13, seats: 1300}
  - {name: yor-f-83, periods: 27, seats: 320}
  - grid: {type: [faculties, modular, crowded], seed: [101]}
    size: 500

normalize: true
budget: 120
validation: 96
