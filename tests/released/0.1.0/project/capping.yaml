target:
  command: sh wrapper.sh {x} {instance} {seed} {cutoff} {params}
  protocol: paramils
  cost: runtime
parameters:
  x: {type: float, range: [0, 1], default: 0.9}
  mode: {choices: [plain, deep], default: deep, flag: "-m="}
instances: [1, 2, 3]
timeout: 150
budget: 70
validation: 10
seed: 4
