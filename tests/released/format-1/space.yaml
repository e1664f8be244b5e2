# With run/, a tuning stored in format 1. Every release must open it: never write it again.
target: solver.py:solve
parameters:
  x: {type: float, range: [0, 1], default: 0.9}
  mode: {choices: [on, off]}
  n: {type: int, range: [1, 9], log: true, when: "mode == 'on'"}
forbidden: ["n > 7 and x > 0.5"]
instances: {low: [0.1, 0.15], high: [0.7, 0.75]}
budget: 120
validation: 40
seed: 1
