"""The problems and their groups, by name.

Outside solvers, recorded or live, are the headline, and our own problems are the guard. Held-out
problems of either kind are not looked at while a tuner is developed.
"""

import dataclasses
from collections.abc import Iterable
from functools import cache

from benchmarks.tuners.problems import evolution, held_out, live, recorded, synthetic, tabu
from benchmarks.tuners.problems.problem import Problem

LIVE_FRESH_RUNS = 200


def _named(problems: Iterable[Problem]) -> dict[str, Problem]:
    return {problem.name: problem for problem in problems}


_OWN_DEVELOPMENT = _named([*synthetic.PROBLEMS, evolution.PROBLEM, *tabu.PROBLEMS])
_OWN_HELD_OUT = _named(held_out.PROBLEMS)
_LIVE_DEVELOPMENT = _named(live.DEVELOPMENT)
_LIVE_HELD_OUT = _named(live.HELD_OUT)

OWN = _OWN_DEVELOPMENT | _OWN_HELD_OUT
LIVE = _LIVE_DEVELOPMENT | _LIVE_HELD_OUT

GROUPS = {
    "dev": [*recorded.DEVELOPMENT, *_LIVE_DEVELOPMENT],
    "held-out": [*recorded.HELD_OUT, *_LIVE_HELD_OUT],
    "recorded": [*recorded.DEVELOPMENT, *recorded.HELD_OUT],
    "live": [*LIVE],
    "own": [*OWN],
    "own-dev": [*_OWN_DEVELOPMENT],
    "own-held-out": [*_OWN_HELD_OUT],
}
GROUPS["outside"] = GROUPS["dev"] + GROUPS["held-out"]
GROUPS["all"] = GROUPS["outside"] + GROUPS["own"]


@cache
def load(name: str) -> Problem:
    if name in LIVE:
        return dataclasses.replace(LIVE[name], fresh_runs=LIVE_FRESH_RUNS)
    return OWN[name] if name in OWN else recorded.load(name)


def is_exact(name: str) -> bool:
    """Whether a pick's expected cost is computed, not measured. No data is read to tell."""
    return name in GROUPS["recorded"] or load(name).exact_cost is not None


def select(text: str) -> list[str]:
    """The problems meant by names and groups: `a,b` is those in either, `a+b` those in both."""
    groups = GROUPS | {name: [name] for name in GROUPS["all"]}
    chosen: list[str] = []
    for term in text.split(","):
        words = term.split("+")
        if unknown := [word for word in words if word not in groups]:
            raise ValueError(f"unknown problem {unknown[0]!r}; choose from {', '.join(groups)}")
        chosen += [name for name in groups[words[0]] if all(name in groups[w] for w in words)]
    if not chosen:
        raise ValueError(f"no problem is in {text!r}")
    return list(dict.fromkeys(chosen))
