"""Putting settings back to their defaults where the model sees no need for the change.

People ship a few changes more readily than many, and the defaults have been tried on far more
instances than any search sees. The method is backward elimination, as in ablation analysis
(Fawcett and Hoos 2016), on the model and not on runs.
"""

from typing import NamedTuple

import numpy as np

from tuner.space import Config, Space
from tuner.strategies.guided.model import Model

MOST_PASSES = 8
WORTH_A_RISK = 3  # changes that a bold form must save


class Tolerance(NamedTuple):
    """A change is needless if what it gains is within either of these."""

    deviations: float  # of the model's doubt about that gain
    share: float  # of the configuration's whole gain over the defaults


CAUTIOUS, BOLD = Tolerance(0.7, 0.02), Tolerance(1.3, 0.05)


def changed(space: Space, config: Config) -> list[str]:
    """The parameters that are not at a default which the user gave."""
    names = (name for name in config if name not in space.stand_ins)
    return [name for name in names if config[name] != space.by_name[name].default]


def short_forms(model: Model, config: Config) -> list[Config]:
    """A cautious simplification, and a bold one if that is much shorter. A race has to try them.

    The model cannot tell many small gains from none, so neither replaces the original.
    """
    cautious = _simplified(model, config, CAUTIOUS)
    bold = _simplified(model, cautious, BOLD)
    saved = len(changed(model.space, cautious)) - len(changed(model.space, bold))
    return [cautious, bold] if saved >= WORTH_A_RISK else [cautious]


def _simplified(model: Model, config: Config, tolerance: Tolerance) -> Config:
    space = model.space
    if not changed(space, config):
        return config
    baseline, own = model.mean(space.encode([space.baseline(), config]))
    negligible = tolerance.share * max(baseline - own, 0)
    for _ in range(MOST_PASSES):
        path = _way_back(model, config)
        mean, covariance = model.posterior(space.encode(path))
        variance = np.diag(covariance)
        doubt = np.sqrt((variance[1:] + variance[:-1] - 2 * np.diag(covariance, 1)).clip(0))
        needless = np.diff(mean) <= np.maximum(tolerance.deviations * doubt, negligible)
        steps = int(np.cumprod(needless).sum())
        if not steps:
            break
        config = path[steps]
    return config


def _way_back(model: Model, config: Config) -> list[Config]:
    """From the configuration towards the defaults, one change at a time, the least useful first."""
    space = model.space

    def without(start: Config, name: str) -> Config:
        back = space.complete({key: value for key, value in start.items() if key != name})
        return back if space.allows(back) else start

    names = changed(space, config)
    singly = model.mean(space.encode([config, *(without(config, name) for name in names)]))[1:]
    path = [config]
    for position in np.argsort(singly, kind="stable"):
        if (back := without(path[-1], names[position])) != path[-1]:
            path.append(back)
    return path
