target: solver.py:solve
parameters:
  x: {type: float, range: [0, 1], default: 0.9, levels: [0.1, 0.25, 0.3, 0.35, 0.9]}
  mode: {choices: [plain, deep], default: deep}
  n: {type: int, range: [1, 9], log: true, default: 3, levels: [1, 3], when: "mode == 'deep'"}
forbidden: ["n > 7 and x > 0.5"]
instances:
  low: [0.10, 0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.20, 0.21]
  high: [0.70, 0.71, 0.72, 0.73, 0.74, 0.75, 0.76, 0.77, 0.78, 0.79, 0.80, 0.81]
budget: 150
validation: 60
seed: 2
