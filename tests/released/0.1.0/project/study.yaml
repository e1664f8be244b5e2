target: solver.py:solve
parameters:
  x: {type: float, range: [0, 1], default: 0.9, levels: [0.1, 0.25, 0.3, 0.35, 0.9]}
  mode: {choices: [plain, deep], default: deep}
  n: {type: int, range: [1, 9], log: true, default: 3, levels: [1, 3], when: "mode == 'deep'"}
forbidden: ["n > 7 and x > 0.5"]
instances: {low: [0.2, 0.25], high: [0.35, 0.4]}
seed: 5
