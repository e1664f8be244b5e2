"""Where a newcomer's parameters come from: TPE, shown one trial for each candidate."""

from typing import Any

import optuna
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from tuner.sampler.trial_history import TrialHistory
from tuner.strategies.optuna_proposer import hushed


def study_of_candidates(past: TrialHistory, seed: int) -> optuna.Study:
    with hushed():
        sampler = optuna.samplers.TPESampler(seed=seed, constant_liar=True)
        study = optuna.create_study(sampler=sampler)
    study.add_trials(
        optuna.create_trial(params=past.params[c], distributions=past.distributions[c], value=v)
        for c, v in past.history.scores().items()
    )
    return study


def suggest(trial: optuna.Trial, name: str, kind: BaseDistribution) -> Any:
    if isinstance(kind, CategoricalDistribution):
        return trial.suggest_categorical(name, kind.choices)
    if isinstance(kind, IntDistribution):
        return trial.suggest_int(name, kind.low, kind.high, step=kind.step, log=kind.log)
    assert isinstance(kind, FloatDistribution)
    return trial.suggest_float(name, kind.low, kind.high, step=kind.step, log=kind.log)


def nearest(value: Any, kind: BaseDistribution) -> Any:
    """A stored value within today's range, which may differ by instance or have been changed."""
    if not isinstance(kind, IntDistribution | FloatDistribution):
        return value
    value = min(max(value, kind.low), kind.high)
    steps = (value - kind.low) / kind.step if kind.step else 0
    return value if abs(steps - round(steps)) < 1e-8 else kind.low + round(steps) * (kind.step or 0)
