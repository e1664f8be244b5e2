"""A tuning as an Optuna study, for Optuna's plots and dashboard."""

import optuna
from optuna.trial import TrialState

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.strategies.optuna_proposer import recorded
from tuner.tuning.analysis.search_trace import config_effects, mean_loss


def to_optuna_study(record: Record) -> optuna.Study:
    """One trial for each configuration of the search, valued by its estimated objective.

    The best trial is the winner. A configuration that looks better on its few runs, but did not
    win, is a pruned trial, and one that never finished a run is a failed one.
    """
    scenario, winner = record.scenario, record.stages[StageName.SEARCH].ranking[0]
    runs = record.scored_runs
    runs = runs[runs.stage == StageName.SEARCH]
    effects, _ = config_effects(runs)
    losses = mean_loss(runs[runs.config_id == winner]) + (effects - effects[winner])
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
        asked = recorded(scenario.space, record.configs[config_id], by_position=False)
        trial = optuna.create_trial(
            state=state,
            value=None if state == TrialState.FAIL else value,
            params=asked.params,
            distributions=asked.distributions,
            user_attrs={"config_id": int(config_id), "runs": int(total), "failures": int(failures)},
        )
        study.add_trial(trial)
    return study
