# Make HiGHS faster on one family of integer programs. It needs `pip install highspy`.

target:
  function: knapsack.py:solve
  cost: runtime  # of the call; importing the file does not count
  clock: cpu

# The names and defaults are HiGHS's own, so the configuration goes to it as it is.
parameters:
  presolve: {choices: [choose, off], default: choose}
  mip_heuristic_effort: {type: float, range: [0, 1], default: 0.05}
  mip_pscost_minreliable: {type: int, range: [0, 16], default: 8}
  mip_pool_soft_limit: {type: int, range: [1, 10000], log: true, default: 10000}
  mip_lp_age_limit: {type: int, range: [0, 30], default: 10}
  mip_detect_symmetry: {choices: [true, false], default: true}
  mip_allow_restart: {choices: [true, false], default: true}

fixed: {threads: 1, output_flag: false}

instances:
  - {grid: {number: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]}, items: 25, resources: 4}

budget: 200
timeout: 10
