# Finds the settings that `python -m solvers.examtt --cost proximity` ships with, on six of the
# 13 Toronto instances. A run takes a second of CPU time, so a busy machine does not bend the result.
target: solvers.examtt:solve

# The defaults are plain annealing on Kempe chains: every chain is tried, and none given up on a guess.
parameters:
  start_temperature: {type: float, range: [30, 10000], log: true, default: 500, digits: 0}
  final_temperature: {type: float, range: [0.3, 50], log: true, default: 1, digits: 1}
  chain_share: {type: float, range: [0.05, 1], log: true, default: 1, digits: 2}
  chain_optimism: {type: float, range: [0.001, 1], log: true, default: 1, digits: 3}

fixed: {cost: proximity, search: annealing, seconds: 1, clock: cpu}

instances:
  - {name: car-f-92, periods: 32}
  - {name: ear-f-83, periods: 24}
  - {name: kfu-s-93, periods: 20}
  - {name: lse-f-91, periods: 18}
  - {name: rye-s-93, periods: 23}
  - {name: yor-f-83, periods: 21}

# Costs run from 4 on car-f-92 to 35 on yor-f-83.
normalize: true
budget: 200
validation: 96
