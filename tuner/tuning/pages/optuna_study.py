"""A tuning as an Optuna study, for Optuna's plots and dashboard."""

import optuna
import pandas as pd
from optuna.trial import TrialState

from tuner.engine.record import Record
from tuner.stats.groups import adjusted_means
from tuner.stats.run_weights import run_weights
from tuner.strategies.optuna_proposer import recorded
from tuner.tuning.analysis.findings import derive_findings
from tuner.tuning.analysis.stored_history import overall_runs


def to_optuna_study(record: Record) -> optuna.Study:
    """One trial for each configuration of the search, valued by its estimated objective.

    The best trial is the winner. A configuration that looks better on its few runs, but did not
    win, is a pruned trial, and one that never finished a run is a failed one.
    """
    scenario, winner, runs = record.scenario, derive_findings(record).winner, overall_runs(record)
    runs = runs if len(runs) else record.scored_runs
    counts = runs.groupby("config_id", sort=False).failed.agg(["size", "sum"])
    losses = _adjusted_losses(runs, winner)
    study = optuna.create_study(study_name=scenario.name, direction=record.objective.direction)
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


def _adjusted_losses(runs: pd.DataFrame, anchor: int) -> dict[int, float]:
    """By config id, the loss without the blocks' effects. The anchor has its measured objective."""
    block = runs.groupby(["instance_id", "draw"]).ngroup().to_numpy()
    effects = adjusted_means(runs.loss.to_numpy(), runs.config_id.to_numpy(), block)
    own = runs[runs.config_id == anchor]
    return dict(enumerate(run_weights(own) @ own.loss.to_numpy() + (effects - effects[anchor])))
