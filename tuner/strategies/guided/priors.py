"""What runs of a related problem say: earlier tunings, or short runs of the same solver.

Their costs cannot be mixed with the search's own. So they get a model of their own, and its
prediction is one more input of the search's model, which learns how far to trust it. This is the
recursive form of co-kriging (Kennedy and O'Hagan 2000; Le Gratiet and Garnier 2014).
"""

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tuner.space import Config
from tuner.strategies.blocks import generator
from tuner.strategies.guided import proposals
from tuner.strategies.guided.model import Model
from tuner.strategies.history import History

FITS = 3  # a search refits its hyperparameters again and again; here they have to catch up


class Prior(NamedTuple):
    """The model of some related runs, and their configurations by number."""

    model: Model
    configs: list[Config]


def fit_prior(related: History) -> Prior:
    """The model of these runs. It depends on nothing else, so a resumed search gets the same."""
    related = copy.copy(related)
    related.state, rng = {}, generator("prior")
    encoded = related.space.encode(related.configs)
    models = [Model(related, encoded, rng, refit=True) for _ in range(FITS)]
    return Prior(models[-1], related.configs)


def favourites(priors: Sequence[Prior], count: int, rng: np.random.Generator) -> list[Config]:
    """About `count` configurations that did well there or promise to, from each source in turn."""
    each, lists = -(-count // (len(priors) or 1)), []
    for model, configs in priors:
        proven = [configs[c] for c in [model.steadiest(), *model.leaders()[: 4 * each]]]
        promising = model.space.decode(proposals.contenders(model, each, rng))
        lists.append((proven, promising))
    return [
        configs[rank]
        for rank in range(4 * each + 1)
        for pair in lists
        for configs in pair
        if rank < len(configs)
    ]
