# Tune a program. Try `tune check space.yaml`, which shows the command, then `tune space.yaml`.

target:
  # It runs without a shell, in this folder. Yours might be ./solver or java -jar solver.jar.
  # {params} becomes --NAME VALUE for each parameter; {NAME} would place one value by itself.
  command: "{python} solver.py --size {instance} --seed {seed} {params}"
  # Or {json: KEY}, or runtime. Without `cost`, it is the last number on standard output.
  cost: {regex: 'Best: (\S+)'}
  # exit_codes: [0, 10, 20]
  # memory: 4GB
  # retries: 2

parameters:
  step: {type: float, range: [0.001, 3], log: true, default: 1}
  offspring: {type: int, range: [1, 50], default: 20, flag: "-n="}  # passed as -n=20
  adapt: {choices: [false, true], default: false, flag: --adapt}  # passed bare, or left out
  # With `when`, a parameter is passed only if its condition holds.
  factor: {type: float, range: [1.01, 3], default: 2, when: "adapt == true"}

# Passed with every configuration, as --evaluations 1000.
fixed: {evaluations: 1000}

# Here an instance is a number of variables. Files work too: [data/*.txt].
instances: [5, 6, 7, 8, 9, 10, 11, 12]

budget: 200  # runs of the search
timeout: 30  # seconds, after which a run is killed and counts as failed
