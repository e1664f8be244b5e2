"""The settings that `python -m solvers.coloring` uses when it is given none."""

BEST_KNOWN = {
    "neighbourhood": "full",
    "prohibition": "medium",
    "dynamics": "adaptive",
    "alpha": 0.6,
    "tb": 9,
}
