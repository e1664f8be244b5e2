"""The tuners by name. Each imports only what it needs, since Optuna is slow to load."""

import copy
import difflib
from typing import TYPE_CHECKING, Any, TypeAlias

from tuner.errors import InputError
from tuner.space import Scenario, Space
from tuner.strategies.base import Strategy
from tuner.strategies.flat import Flat
from tuner.strategies.guided import Guided, TradeOff
from tuner.strategies.proposers import has_grid, sample_new
from tuner.strategies.racing import Playoff, Racing, SingleRace
from tuner.strategies.services import refuse_advanced_keys, refuse_conflicts

if TYPE_CHECKING:
    from optuna.samplers import BaseSampler

Tuner: TypeAlias = "str | Strategy | BaseSampler"

NAMES = ("auto", "frace", "holm", "iterated", "optuna", "tpe", "random")


def name_of(tuner: Tuner) -> str:
    return tuner if isinstance(tuner, str) else type(tuner).__name__


def make_strategy(tuner: Tuner) -> Strategy:
    """A fresh strategy. A user's object is copied, so that each search starts from the same one."""
    match tuner:
        case Strategy():
            return copy.deepcopy(tuner)
        case "frace":
            return SingleRace("friedman")
        case "holm":
            return SingleRace("holm")
        case "random":
            return Flat(sample_new)
        case "iterated":
            from tuner.strategies.iterated import IteratedRacing

            return IteratedRacing()
        case "auto":
            return Guided()
        case "optuna":
            return Racing(_optuna(None), "holm")
        case "tpe":
            return Flat(_optuna(None))
        case str():
            close = difflib.get_close_matches(tuner.lower(), NAMES, n=1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            raise InputError(
                f"there is no tuner {tuner!r}.", f"{hint}Choose from {', '.join(NAMES)}."
            )
    if hasattr(tuner, "sample_independent"):
        return Racing(_optuna(copy.deepcopy(tuner)), "holm")
    raise InputError(
        f"{tuner!r} is not a tuner.", "Pass a tuner's name, an Optuna sampler or a tuner.Strategy."
    )


def strategy_for(scenario: Scenario, tuner: Tuner) -> Strategy:
    """The same for a tuning's search, unless the tuner cannot serve all keys of the scenario."""
    strategy = make_strategy(tuner)
    refuse_conflicts(scenario)
    if tuner != "auto":
        refuse_advanced_keys(scenario, f"the tuner {name_of(tuner)}", "Use the tuner auto")
    return TradeOff() if scenario.objective.is_trade_off else strategy


def _optuna(sampler: "BaseSampler | None") -> Any:
    from tuner.strategies.optuna_proposer import OptunaProposer

    return OptunaProposer(sampler)


def class_strategy(overall: str, space: Space) -> Strategy:
    """The strategy for a class's own search, which inherits the runs of the overall one.

    A race of levels stays on its grid.
    """
    return Playoff() if overall in ("frace", "holm") and has_grid(space) else Guided()
