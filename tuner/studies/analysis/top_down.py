"""Top-down: which factors matter over the whole grid, then the numbers for the best choices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from tuner.engine.record import Record
from tuner.formats import StageName
from tuner.space import Config
from tuner.stats.objective import Objective
from tuner.stats.race_tests import paired_t
from tuner.studies.analysis import factors
from tuner.studies.analysis.factorial_model import FactorialModel, fit_model
from tuner.studies.analysis.responses import Layout, Response
from tuner.studies.grid import is_qualitative, nested_designs
from tuner.studies.study_plan import StudyPlan


@dataclass(frozen=True)
class Design:
    """A part of the grid whose configurations have the same parameters and levels."""

    title: str  # what sets it apart from the others; empty if it is the only one
    model: FactorialModel


@dataclass(frozen=True)
class TopDown:
    """The analysis of the whole grid."""

    layout: Layout
    designs: list[Design]  # the largest first
    combinations: pd.DataFrame  # the qualitative ones, each averaged over its numbers; best first
    refined: pd.DataFrame  # the configurations of the best combination; best first


def analyse_top_down(record: Record, response: Response, plan: StudyPlan) -> TopDown | None:
    space, configs, races = record.scenario.space, plan.configs, plan.races
    layout = response.layout(StageName.GRID, range(len(configs)))
    if layout is None:
        return None
    groups = sorted(nested_designs(space, configs), key=len, reverse=True)
    names = factors.varying(space, configs)
    designs = [_design(record, response, layout, one, names) for one in groups if len(one) > 1]
    choices = [name for name in names if is_qualitative(space.by_name[name])]
    averaged = np.column_stack([layout.values[:, race].mean(axis=1) for race in races])
    labels = [factors.settings(configs[race[0]], choices) for race in races]
    combinations = _against_best(averaged, response.objective, "combination", labels)
    best = races[combinations.index[0]]
    labels = [factors.settings(configs[one], names) for one in best]
    refined = _against_best(layout.values[:, best], response.objective, "configuration", labels)
    refined.insert(0, "config_id", np.array(best)[refined.index])
    return TopDown(
        layout, designs, combinations.reset_index(drop=True), refined.reset_index(drop=True)
    )


def _design(
    record: Record, response: Response, layout: Layout, members: list[int], names: list[str]
) -> Design:
    scenario, grid = record.scenario, StudyPlan.of(record.meta).configs
    configs = [grid[member] for member in members]
    treatments = factors.parameter_factors(scenario.space, configs, names)
    classes = factors.class_factors([scenario.instances[i] for i in layout.instance])
    values = layout.values[:, members]
    if response.name == "rank":  # among the design's own configurations
        values = rankdata(values, axis=1)
    title = "" if len(members) == len(layout.configs) else _title(configs[0], names, treatments)
    return Design(title, fit_model(values, treatments, classes, {}))


def _title(config: Config, names: list[str], treatments: dict[str, factors.Factor]) -> str:
    constant = factors.settings(config, [name for name in names if name not in treatments])
    absent = [name for name in names if name not in config]
    return constant or (f"without {', '.join(absent)}" if absent else f"with {', '.join(names)}")


def _against_best(
    values: np.ndarray, objective: Objective, heading: str, labels: list[str]
) -> pd.DataFrame:
    """Means, best first, with Bonferroni's paired t-tests against the best. Index: the column."""
    means = values.mean(axis=0)
    order = np.argsort(objective.loss(means), kind="stable")
    p_values = np.full(len(order), np.nan)
    if len(values) > 1:
        # The best was picked after the fact, so any of the pairs could have been the one tested.
        raw = paired_t(values[:, order[1:]] - values[:, order[:1]])
        p_values[1:] = np.minimum(raw * len(order) * (len(order) - 1) / 2, 1)
    table = {heading: [labels[i] for i in order], "mean": means[order], "p against best": p_values}
    return pd.DataFrame(table, index=order)
