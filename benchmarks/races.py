"""How often a race drops the truly best candidate.

Costs are normal with standard deviation 1 around each candidate's mean. The race is the one that
`frace` and `holm` run, with a budget of 30 runs a candidate.
"""

import numpy as np

from benchmarks.simulation import SimulatedWorkers, search
from tuner.targets.outcome import Outcome, Task

REPEATS = 400
FIELDS = {
    "10 equal candidates (one is called the best)": np.zeros(10),
    "10 candidates, the best ahead of all by 0.2": np.minimum(np.arange(10), 1) * 0.2,
    "10 candidates, the best ahead of all by 0.5": np.minimum(np.arange(10), 1) * 0.5,
    "40 candidates, evenly spaced 0.1 apart": np.arange(40) * 0.1,
}


def drops_best(tuner: str, means: np.ndarray, seed: int) -> bool:
    rng = np.random.default_rng(seed)
    means = rng.permutation(means)
    best = int(rng.choice(np.flatnonzero(means == 0)))

    def run(task: Task) -> Outcome:
        return Outcome("ok", float(rng.normal(means[task.config["k"]])), 0)

    space = {"parameters": {"k": {"choices": list(range(len(means)))}}}
    history = search(space, tuner, 30 * len(means), seed, SimulatedWorkers(run, 1)).history
    return any(history.configs[drop.candidate]["k"] == best for drop in history.drops)


def main() -> None:
    print("| Field | `frace` | `holm` |\n|---|--:|--:|")
    for name, means in FIELDS.items():
        rates = [
            np.mean([drops_best(tuner, means, seed) for seed in range(REPEATS)])
            for tuner in ("frace", "holm")
        ]
        cells = [f"{p:.1%} ± {196 * np.sqrt(p * (1 - p) / REPEATS):.1f}" for p in rates]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
