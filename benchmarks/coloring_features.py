"""Prints spaces/coloring-defaults.csv: the features of the graphs that its space file generates."""

from pathlib import Path

import pandas as pd

from solvers.coloring import features
from tuner.space import load_scenario

SPACE = Path(__file__).parents[1] / "spaces" / "coloring-defaults.yaml"


def main() -> None:
    instances = load_scenario(SPACE, {"features": None}).instances
    table = pd.DataFrame({"instance": one.name, **features(one.value)} for one in instances)
    print(table.to_csv(index=False, float_format="%.4g", lineterminator="\n"), end="")


if __name__ == "__main__":
    main()
