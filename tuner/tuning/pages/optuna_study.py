"""A tuning as an Optuna study, for Optuna's plots and dashboard."""

import numpy as np
import optuna
import pandas as pd
from optuna import distributions as kinds
from optuna.trial import TrialState

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.space import Choice, Config, Parameter, Space, Value
from tuner.stats import groups


def to_optuna_study(record: Record) -> optuna.Study:
    """One trial for each configuration of the search, valued by its estimated objective.

    The best trial is the winner. A configuration that looks better on its few runs, but did not
    win, is a pruned trial, and one that never finished a run is a failed one.
    """
    scenario, winner = record.scenario, record.stages[StageName.SEARCH].ranking[0]
    runs = record.scored_runs
    runs = runs[runs.stage == StageName.SEARCH]
    losses = _estimates(runs, winner)
    study = optuna.create_study(study_name=scenario.name, direction=record.objective.direction)
    counts = runs.groupby("config_id", sort=False).failed.agg(["size", "sum"])
    passed_winner = False
    for config_id, total, failures in counts.itertuples(name=None):
        passed_winner |= config_id == winner
        gap = losses[config_id] - losses[winner]
        state = TrialState.COMPLETE
        if failures == total:
            state = TrialState.FAIL
        elif gap < 0 or (gap == 0 and not passed_winner):  # of equal trials, Optuna takes the first
            state = TrialState.PRUNED
        value = record.objective.cost(float(losses[config_id]))
        trial = optuna.create_trial(
            state=state,
            value=None if state == TrialState.FAIL else value,
            params=dict(record.configs[config_id]),
            distributions=_distributions(scenario.space, record.configs[config_id]),
            user_attrs={"config_id": int(config_id), "runs": int(total), "failures": int(failures)},
        )
        study.add_trial(trial)
    return study


def _estimates(runs: pd.DataFrame, winner: int) -> np.ndarray:
    """By config id: the winner's objective, plus the gap to it with the blocks' effects removed."""
    block = runs.groupby(["instance_id", "draw"]).ngroup().to_numpy()
    effects = groups.adjusted_means(runs.loss.to_numpy(), runs.config_id.to_numpy(), block)
    own = runs[runs.config_id == winner]
    level = own.groupby(["class", "instance_id"]).loss.mean().groupby("class").mean().mean()
    return level + (effects - effects[winner])


def _distributions(space: Space, config: Config) -> dict[str, kinds.BaseDistribution]:
    found: dict[str, kinds.BaseDistribution] = {}

    def note(parameter: Parameter, low: float, high: float) -> Value:
        if isinstance(parameter, Choice):
            found[parameter.name] = kinds.CategoricalDistribution(parameter.choices)
        elif parameter.integer:
            found[parameter.name] = kinds.IntDistribution(int(low), int(high), parameter.log)
        else:
            found[parameter.name] = kinds.FloatDistribution(low, high, parameter.log)
        return config[parameter.name]

    space.build(note)
    return found
