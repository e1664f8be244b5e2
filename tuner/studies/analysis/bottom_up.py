"""Bottom-up: what the races found, and whether the choices still matter with tuned numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Meta, StageName
from tuner.stats.objective import Objective
from tuner.stats.posthoc import Pairs, conover_pairs, kendall_w, win_shares
from tuner.stats.race_tests import ALPHA, Friedman, friedman
from tuner.studies.analysis import factors
from tuner.studies.analysis.factorial_model import FactorialModel, fit_model
from tuner.studies.analysis.responses import Layout, Response
from tuner.studies.grid import is_qualitative
from tuner.studies.study_plan import StudyPlan

PAIRS_LISTED = 200  # pairs among this many leading winners; all pairs count in the adjustment


@dataclass(frozen=True)
class Ranks:
    """Friedman's test of the winners, and Conover's comparisons of their pairs."""

    test: Friedman
    kendall_w: float
    pairs: pd.DataFrame
    p_values: np.ndarray  # of each column against the lowest rank sum, with Holm's adjustment

    @property
    def worse(self) -> np.ndarray:
        """Mask of the columns that the leader beats. Conover's tests need Friedman's to reject."""
        return (self.p_values < ALPHA) & (self.test.p_value < ALPHA)


@dataclass(frozen=True)
class BottomUp:
    """The analysis of the races' winners on fresh blocks."""

    layout: Layout  # the best mean first
    keys: list[str]  # the parameters that tell the winners apart
    model: FactorialModel
    ranks: Ranks | None  # None with a single block
    winners: pd.DataFrame
    by_class: pd.DataFrame | None


def races_table(record: Record, plan: StudyPlan) -> pd.DataFrame | None:
    """A row for each race, once all have ended; None if there were no numbers to race."""
    meta, space = record.meta, record.scenario.space
    configs, races = plan.configs, plan.races
    if Meta.SURVIVORS not in meta or len(races) == len(configs):
        return None
    names = factors.varying(space, configs)
    choices = [name for name in names if is_qualitative(space.by_name[name])]
    numbers = [name for name in names if name not in choices]
    rows = []
    for race, survivors, depth in zip(races, meta[Meta.SURVIVORS], meta[Meta.DEPTHS], strict=True):
        left = [factors.settings(configs[one], numbers) for one in survivors]
        combination = factors.settings(configs[race[0]], choices) or "all"
        rows.append((combination, len(race), depth, left[0], len(left), "; ".join(left[1:])))
    columns = ["combination", "entrants", "blocks", "winner", "survivors", "other survivors"]
    return pd.DataFrame(rows, columns=columns)


def analyse_bottom_up(record: Record, response: Response, plan: StudyPlan) -> BottomUp | None:
    scenario, space = record.scenario, record.scenario.space
    finalists = record.meta.get(Meta.FINALISTS)
    layout = response.layout(StageName.WINNERS, finalists) if finalists else None
    if layout is None:
        return None
    layout = _best_first(layout, response.objective)
    configs = [plan.configs[one] for one in layout.configs]
    names = factors.varying(space, plan.configs)
    labels = [factors.settings(config, names) for config in configs]
    keys = [name for name in factors.varying(space, configs) if is_qualitative(space.by_name[name])]
    treatments = factors.parameter_factors(space, configs, keys)
    if not keys:  # a single race: its leaders are the levels of one factor
        keys = factors.varying(space, configs)
        levels = [factors.settings(config, keys) for config in configs]
        treatments = {"configuration": factors.Factor(levels, np.arange(len(levels)))}
    instances = [scenario.instances[i] for i in layout.instance]
    classes = factors.class_factors(instances)
    model = fit_model(layout.values, treatments, classes, factors.nesting(space, treatments))
    ranks = _ranks(layout, labels) if len(instances) > 1 else None
    by_class = _by_class(layout, labels, [one.class_name for one in instances]) if classes else None
    return BottomUp(layout, keys, model, ranks, _winners(layout, labels, ranks), by_class)


def _best_first(layout: Layout, objective: Objective) -> Layout:
    order = np.argsort(objective.loss(layout.values.mean(axis=0)), kind="stable")
    tables = (table[:, order] for table in (layout.costs, layout.failed, layout.values))
    return Layout([layout.configs[i] for i in order], layout.instance, *tables)


def _ranks(layout: Layout, labels: list[str]) -> Ranks:
    test = friedman(layout.costs)
    pairs, leader = conover_pairs(test), int(test.rank_sums.argmin())
    p_values = np.full(len(labels), np.nan)
    with_leader = (pairs.first == leader) | (pairs.second == leader)
    p_values[(pairs.first + pairs.second - leader)[with_leader]] = pairs.p_holm[with_leader]
    table = _pairs_table(layout, labels, test, pairs)
    return Ranks(test, kendall_w(test, len(layout.costs)), table, p_values)


def _pairs_table(layout: Layout, labels: list[str], test: Friedman, pairs: Pairs) -> pd.DataFrame:
    first, second, p_value, p_holm = (column[pairs.second < PAIRS_LISTED] for column in pairs)
    means, ranks = layout.values.mean(axis=0), test.rank_sums / len(layout.costs)
    return pd.DataFrame(
        {
            "first": [labels[i] for i in first],
            "second": [labels[i] for i in second],
            "mean difference": means[second] - means[first],
            "rank difference": ranks[second] - ranks[first],
            "first wins": win_shares(layout.costs[:, :PAIRS_LISTED])[first, second],
            "p": p_value,
            "p (Holm)": p_holm,
        }
    )


def _winners(layout: Layout, labels: list[str], ranks: Ranks | None) -> pd.DataFrame:
    table = pd.DataFrame(
        {"config_id": layout.configs, "configuration": labels, "mean": layout.values.mean(axis=0)}
    )
    if ranks is not None:
        table["mean rank"] = ranks.test.rank_sums / len(layout.costs)
        table["p against best rank"] = ranks.p_values
        table["worse"] = np.where(ranks.worse, "yes", "no")
    if layout.failed.any():
        table["failed runs"] = layout.failed.sum(axis=0)
    return table


def _by_class(layout: Layout, labels: list[str], class_names: list[str]) -> pd.DataFrame:
    means = pd.DataFrame(layout.values).groupby(np.array(class_names), sort=False).mean().T
    means.columns = [f"mean on {name}" for name in means.columns]
    means.insert(0, "configuration", labels)
    return means
