"""How often a tuner's pick is worse than defaults that were already good."""

import pandas as pd

from benchmarks.tuners import regret
from benchmarks.tuners.parameters import baseline
from benchmarks.tuners.problems import GROUPS, load

GOOD = 0.3  # the most regret of defaults that count as good
MARGIN = 0.05  # of regret; more than the noise in measuring a live solver's pick


def report(rows: pd.DataFrame, tuners: list[str]) -> str:
    """A Markdown table. The defaults are measured on the same runs as the picks."""
    names = [name for name in GROUPS["outside"] if name in set(rows.problem)]
    costs = [load(name).expected_cost(baseline(load(name).parameters)) for name in names]
    defaults = pd.DataFrame({"problem": names, "cost": costs})
    own = regret.with_regret(defaults, names).set_index("problem").regret
    good = own[own <= GOOD]
    picks = rows[rows.problem.isin(good.index) & rows.tuner.isin(tuners)]
    picks = picks.assign(loss=picks.regret - picks.problem.map(good))
    lines = [
        f"| {runs:,} | {tuner} | {len(loss)} | {(loss > 0).mean():.0%} | "
        f"{(loss > MARGIN).mean():.0%} | {(loss < -MARGIN).mean():.0%} |"
        for (runs, tuner), loss in picks.groupby(["budget", "tuner"]).loss
    ]
    head = f"| Runs | Tuner | Picks | Worse | Worse by over {MARGIN} | Better by over {MARGIN} |"
    listed = ", ".join(f"{name} ({value:.2f})" for name, value in good.items())
    return "\n".join([f"Good defaults: {listed}.\n", head, "|--:|---|--:|--:|--:|--:|", *lines])
