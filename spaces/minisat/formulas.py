"""Write the example's formulas: python formulas.py [VARIABLES [COUNT]]

They are random 3-SAT with 4.5 clauses a variable, just past the point where most formulas stop
being satisfiable. So nearly every run has to exhaust its search, and luck matters little.
"""

import random
import sys
from pathlib import Path


def formula(variables: int, seed: int) -> str:
    rng = random.Random(seed)
    clauses = [
        [rng.choice([-1, 1]) * variable for variable in rng.sample(range(1, variables + 1), 3)]
        for _ in range(round(4.5 * variables))
    ]
    lines = [f"p cnf {variables} {len(clauses)}", *(f"{a} {b} {c} 0" for a, b, c in clauses)]
    return "\n".join(lines) + "\n"


def main(variables: int = 200, count: int = 12) -> None:
    folder = Path(__file__).parent / "formulas"
    folder.mkdir(exist_ok=True)
    for seed in range(1, count + 1):
        (folder / f"random-{seed:02}.cnf").write_text(formula(variables, seed))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
