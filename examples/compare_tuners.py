"""Which tuner suits the exam solver? Takes some seconds, once the solver is compiled."""

import tuner

space = {
    "target": "solvers.examtt:tabu_search",
    "parameters": {
        "prohibition": {"choices": ["strong", "medium", "weak"]},
        "tb": {"type": "int", "range": [1, 100], "log": True, "default": 80},
        "w": {"type": "int", "range": [0, 50]},
    },
    "fixed": {"iterations": 300},
    "instances": [{"type": "faculties", "size": 80, "seed": seed} for seed in range(10)],
}
table = tuner.compare(space, ["frace", "holm", "optuna"], budget=150, repeats=5, seed=1, show=True)
