"""What mattered, overall and in each class.

A test of each parameter says whether it has an effect. The search's model then says how large that
effect is, and what shape it has.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.space import Choice, Parameter, Space
from tuner.tuning.analysis.ablation import AblationStep, ablation_path
from tuner.tuning.analysis.findings import Findings
from tuner.tuning.analysis.parameter_tests import parameter_p_values
from tuner.tuning.analysis.search_model import SearchModel, search_model
from tuner.tuning.analysis.stored_history import class_runs, overall_runs, rebuild_history

ALPHA = 0.01  # for naming any idle parameter overall, and again for naming one in any class
MOST_CLASSES, FEWEST_CLASS_RUNS = 12, 20
GRID, BACKGROUNDS = 15, 24  # values of a parameter, and configurations to try them in


@dataclass(frozen=True)
class ParameterEffect:
    """A parameter that matters, and the estimated loss at positions from 0 to 1 of its range."""

    parameter: Parameter
    p_value: float | None  # adjusted; None if it matters through another, or only in a class
    grid: np.ndarray
    estimated: np.ndarray  # NaN where the value is forbidden
    best: Any  # of those that have run, the nearest to the lowest estimate

    @property
    def name(self) -> str:
        return self.parameter.name

    @property
    def size(self) -> float:
        """How far its worst value is behind its best."""
        return float(np.nanmax(self.estimated) - np.nanmin(self.estimated))


@dataclass(frozen=True)
class Importance:
    """The parameters that were shown to matter. Lists of effects have the largest first."""

    effects: list[ParameterEffect]  # on the objective
    by_class: dict[str, list[ParameterEffect]]  # of the classes that were tested
    path: list[AblationStep]

    @property
    def shares(self) -> dict[str, float]:
        """Each effect's part in the sum of their sizes."""
        total = sum(effect.size for effect in self.effects) or 1
        return {effect.name: effect.size / total for effect in self.effects}


def analyse_importance(record: Record, findings: Findings) -> Importance | None:
    """What mattered in the search; None unless two configurations have run."""
    if (model := search_model(record)) is None:
        return None
    p_values = parameter_p_values(model.history, model.model.accidents)
    overall = _significant({name: p * len(p_values) for name, p in p_values.items()})
    grouped = record.regrouped(findings.regrouping) if findings.regrouping else record
    by_class = _by_class(grouped, model, overall)
    in_classes = {effect.name: None for effects in by_class.values() for effect in effects}
    if not (found := {**in_classes, **overall}):
        return Importance([], by_class, [])
    focused, effects = _estimate(record, overall_runs(record), found)
    path = ablation_path(record, findings, focused, [effect.name for effect in effects])
    return Importance(effects, by_class, path)


def _significant(p_values: dict[str, float]) -> dict[str, float | None]:
    return {name: p_value for name, p_value in p_values.items() if p_value < ALPHA}


def _by_class(
    record: Record, model: SearchModel, overall: dict[str, float | None]
) -> dict[str, list[ParameterEffect]]:
    """Each class by its own runs and its own model, as its own search saw it."""
    searched = overall_runs(record)
    counts = searched["class"].value_counts(sort=False)
    tested = counts[counts >= FEWEST_CLASS_RUNS].nlargest(MOST_CLASSES) if len(counts) > 1 else ()
    accidents = searched.run[model.model.accidents]
    by_class = {}
    names = dict.fromkeys(instance.class_name for instance in record.scenario.instances)
    for name in (name for name in names if name in tested):
        runs = class_runs(record, name)
        p_values = parameter_p_values(
            rebuild_history(record, runs), runs.run.isin(accidents).to_numpy()
        )
        # Half of the risk goes to the few that matter overall, which are the likeliest here too.
        tests = {n: 2 * len(overall if n in overall else p_values) for n in p_values}
        found = _significant({n: p * tests[n] * len(tested) for n, p in p_values.items()})
        by_class[name] = _estimate(record, runs, found)[1] if found else []
    return by_class


def _estimate(
    record: Record, runs: pd.DataFrame, found: Mapping[str, float | None]
) -> tuple[SearchModel, list[ParameterEffect]]:
    """A model of these parameters and of those that switch or bound them, and their effects."""
    names = record.scenario.space.ancestors(found)
    model, effects = SearchModel(record, runs, focus=names), []
    for position, parameter in enumerate(model.space.parameters):
        if parameter.name in names and pd.Series(model.points[:, position]).nunique() > 1:
            grid, estimated = _partial_dependence(model, position)
            if not np.isnan(estimated).all():
                distance = np.abs(model.points[:, position] - grid[np.nanargmin(estimated)])
                best = record.configs[model.configs.index[np.nanargmin(distance)]][parameter.name]
                effects.append(
                    ParameterEffect(parameter, found.get(parameter.name), grid, estimated, best)
                )
    return model, sorted(effects, key=lambda effect: -effect.size)


def _partial_dependence(model: SearchModel, position: int) -> tuple[np.ndarray, np.ndarray]:
    """The mean loss along one parameter, over configurations of the search where it is active."""
    active = model.points[~np.isnan(model.points[:, position])]
    others = active[np.unique(np.linspace(0, len(active) - 1, BACKGROUNDS).astype(int))]
    grid = _grid(model.space, position, active[:, position])
    points = np.tile(others, (len(grid), 1, 1))
    points[:, :, position] = grid[:, None]
    snapped, allowed = model.space.snap(np.concatenate(points))
    losses = np.ma.masked_array(model.losses(snapped), ~allowed).reshape(len(grid), -1)
    # Rules may forbid a value beside just the bad settings, so each row counts from its mean.
    levels = losses.mean(axis=0)
    return grid, ((losses - levels).mean(axis=1) + levels.mean()).filled(np.nan)


def _grid(space: Space, position: int, tested: np.ndarray) -> np.ndarray:
    """The values that have run. In a range with many, even steps between the outermost."""
    parameter, values = space.parameters[position], np.unique(tested)
    if (
        isinstance(parameter, Choice)
        or len(inside := values[values <= parameter.range_share]) <= GRID
    ):
        return values
    return np.concatenate([np.linspace(inside[0], inside[-1], GRID), values[len(inside) :]])
