"""What a study found, from its stored runs alone. An unfinished one gives what it has."""

from dataclasses import dataclass

import pandas as pd

from tuner.engine.record import Record
from tuner.formats import Meta, StageName
from tuner.stats.residuals import ResidualChecks
from tuner.studies.analysis.bottom_up import BottomUp, analyse_bottom_up, races_table
from tuner.studies.analysis.factorial_model import FactorialModel
from tuner.studies.analysis.responses import Response
from tuner.studies.analysis.top_down import TopDown, analyse_top_down
from tuner.studies.study_plan import StudyPlan


@dataclass(frozen=True)
class StudyFindings:
    """A study's analyses. One that was not asked for, or has no complete block yet, is None."""

    plan: StudyPlan
    response: str
    higher_is_better: bool
    top_down: TopDown | None
    races: pd.DataFrame | None
    bottom_up: BottomUp | None
    notes: list[str]

    @property
    def best(self) -> int | None:
        """The id of the winner with the best mean; without winners, of the top-down choice."""
        if self.bottom_up is not None:
            return self.bottom_up.layout.configs[0]
        return int(self.top_down.refined.config_id[0]) if self.top_down else None

    @property
    def models(self) -> dict[str, FactorialModel]:
        """The fitted models, by the name under which their files are stored."""
        designs = self.top_down.designs if self.top_down else []
        models = {f"design-{n}": design.model for n, design in enumerate(designs, 1)}
        return models | ({"winners": self.bottom_up.model} if self.bottom_up else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        tables: dict[str, pd.DataFrame | None] = {}
        if top_down := self.top_down:
            tables["designs"] = _designs(top_down)
            tables["combinations"] = top_down.combinations if len(self.plan.races) > 1 else None
            tables["refined"] = top_down.refined
        tables["races"] = self.races
        if bottom_up := self.bottom_up:
            tables |= {"winners": bottom_up.winners, "winners-by-class": bottom_up.by_class}
            if ranks := bottom_up.ranks:
                test, degrees = ranks.test, len(bottom_up.winners) - 1
                row = {"chi squared": test.statistic, "df": degrees, "p": test.p_value}
                tables["friedman"] = pd.DataFrame([row | {"Kendall's W": ranks.kendall_w}])
                tables["conover"] = ranks.pairs
        for name, model in self.models.items():
            tables |= {f"{name}-anova": model.anova, f"{name}-steps": model.steps}
        checked = {name: model.checks for name, model in self.models.items() if model.checks}
        tables["residual-checks"] = _checks(checked)
        return {name: t for name, t in tables.items() if t is not None and not t.empty}


def find_study(record: Record, response: str | None = None) -> StudyFindings:
    """The findings of a study. `response` replaces the one that it was started with."""
    plan = StudyPlan.of(record.meta)
    if record.runs.empty:
        return StudyFindings(plan, "raw", False, None, None, None, _notes(record, plan))
    chosen = Response(record, response or record.meta[Meta.RESPONSE])
    top_down = None if plan.method == "bottom-up" else analyse_top_down(record, chosen, plan)
    return StudyFindings(
        plan,
        chosen.name,
        chosen.objective.maximize,
        top_down,
        races_table(record, plan),
        analyse_bottom_up(record, chosen, plan),
        _notes(record, plan) + chosen.notes,
    )


def _notes(record: Record, plan: StudyPlan) -> list[str]:
    runs, scenario, notes = record.runs, record.scenario, []
    stage = StageName.WINNERS if plan.stages else StageName.GRID
    wanted = plan.winner_runs if plan.stages else plan.grid_runs
    if (runs.stage == stage).sum() < wanted:
        notes.append(
            "The study is not finished: only the blocks that are complete count. "
            "`tune resume` goes on with it."
        )
    if failed := int(runs.cost.isna().sum()):
        penalty = record.objective.failure_cost
        counts = "clearly worse than all on its instance" if penalty is None else f"{penalty:g}"
        notes.append(f"{failed:,} of {len(runs):,} runs failed. Each counts as {counts}.")
    if scenario.deterministic and plan.stages:
        notes.append(
            "A deterministic target has no fresh blocks, so the winners are compared on the "
            "instances that chose them, which favours combinations with many levels."
        )
    return notes + plan.remarks()


def _designs(top_down: TopDown) -> pd.DataFrame:
    rows = []
    for number, design in enumerate(top_down.designs, 1):
        (blocks, configs), names = design.model.values.shape, ", ".join(design.model.treatments)
        rows.append((f"design-{number}", design.title or "all", configs, blocks, names))
    return pd.DataFrame(rows, columns=["design", "covers", "configurations", "blocks", "factors"])


def _checks(checks: dict[str, ResidualChecks]) -> pd.DataFrame:
    columns = ["Shapiro-Wilk W", "p (normal)", "skewness", "excess kurtosis", "p (equal spread)"]
    rows = [(name, *figures) for name, figures in checks.items()]
    return pd.DataFrame(rows, columns=["model", *columns, "spread ratio"])
