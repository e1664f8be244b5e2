"""The settings that `python -m solvers.coloring` uses when it is given none.

They are the winner of `tune spaces/coloring-defaults.yaml --seed 1`.
"""

BEST_KNOWN = {
    "neighbourhood": "full",
    "prohibition": "medium",
    "dynamics": "adaptive",
    "alpha": 0.8517,
    "tb": 11,
    "reactive": True,
    "reactive_growth": 1.8977,
    "reactive_patience": 13,
    "frequency": 1.33,
}
