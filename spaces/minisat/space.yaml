# Make MiniSat faster on one family of formulas. It needs `apt install minisat` or the like.
# formulas.py wrote the formulas; run it again for more or for larger ones.

target:
  # MiniSat refuses a seed of 0, hence the .5.
  command: minisat -verb=0 -rnd-seed={seed}.5 {params} {instance}
  exit_codes: [10, 20]  # satisfiable, unsatisfiable
  cost: runtime
  clock: cpu  # less disturbed than the wall clock by whatever else the machine does
  par: 10  # a run that times out counts as ten time-outs
  capping: true  # stop a run once it is too slow to win

# The defaults are MiniSat's own.
parameters:
  var_decay: {type: float, range: [0.7, 0.999], default: 0.95, flag: -var-decay=}
  clause_decay: {type: float, range: [0.9, 0.9999], default: 0.999, flag: -cla-decay=}
  random_frequency: {type: float, range: [0, 0.2], default: 0, flag: -rnd-freq=}
  luby: {choices: [true, false], default: true, flag: -luby/-no-luby}
  first_restart: {type: int, range: [10, 10000], log: true, default: 100, flag: -rfirst=}
  restart_factor: {type: float, range: [1.1, 4], default: 2, flag: -rinc=}
  phase_saving: {choices: [0, 1, 2], ordered: true, default: 2, flag: -phase-saving=}
  minimisation: {choices: [0, 1, 2], ordered: true, default: 2, flag: -ccmin-mode=}

instances: [formulas/*.cnf]

budget: 400
timeout: 5
