# Tune a Python function. Try `tune check space.yaml`, then `tune space.yaml`.

# Called as anneal(config, instance, seed). The number that it returns is minimised.
target: solver.py:anneal

parameters:
  move: {choices: [swap, insert, reverse], default: swap}
  accept: {choices: [better, annealing], default: better}
  # With `when`, a parameter is in `config` only if its condition holds.
  temperature: {type: float, range: [0.001, 10], log: true, default: 1, when: "accept == 'annealing'"}
  stages: {type: int, range: [1, 40], default: 10, when: "accept == 'annealing'"}

# Added to every configuration.
fixed: {iterations: 3000}

# Here an instance is a recipe for a random map. Files work too: [data/*.tsp].
# Each class counts alike, and the report says if one of them wants other settings.
instances:
  small: [{grid: {map: [1, 2, 3, 4, 5, 6]}, cities: 20}]
  large: [{grid: {map: [1, 2, 3, 4, 5, 6]}, cities: 40}]

budget: 400  # runs of the search
timeout: 30  # seconds, after which a run is killed and counts as failed
