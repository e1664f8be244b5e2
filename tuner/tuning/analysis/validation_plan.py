"""The plan of a validation. It is stored, so that the analysis knows which runs to read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd

from tuner import formats
from tuner.engine.record import Record
from tuner.engine.store import Stage
from tuner.formats import Meta, StageName


@dataclass(frozen=True)
class ValidationPlan:
    """The config ids that a validation compares, and the ids of the instances that it uses.

    A *look* is one batch of runs that ends in a verdict. The plan is that of the latest look.
    """

    leg: int  # counts the budgets: raising one leads to a new validation
    winner: int
    baseline: int
    class_bests: dict[str, int]
    verdict_instances: list[int]
    class_instances: list[int]
    runs: int = 0  # that this look makes
    budget: int = 0  # that it was allowed
    look: int = 1  # counts the looks at this winner
    further: bool = False  # `tune validate` added this look to the leg's own
    earlier_stages: list[str] = field(default_factory=list)  # of the earlier looks
    witnesses: list[int] = field(default_factory=list)  # searched instances; see `paired_gain`
    contenders: list[int] = field(default_factory=list)  # given ones, or a front's points

    @classmethod
    def stored_in(cls, meta: Mapping[str, Any]) -> Self | None:
        stored = meta.get(Meta.VALIDATION_PLAN)
        return formats.VALIDATION_PLAN.load(cls, stored) if stored else None

    @property
    def rivals(self) -> dict[str, int]:
        """The classes whose own best is not the winner."""
        return {name: best for name, best in self.class_bests.items() if best != self.winner}

    @property
    def first_stages(self) -> list[str]:
        """The stages of the leg's own look, which alone judges the classes."""
        return [name.format(leg=self.leg) for name in (StageName.VERDICT, StageName.CONFIRMATION)]

    @property
    def stages(self) -> list[str]:
        """This look's stages: on the verdict's instances, and on the classes'."""
        if not self.further:
            return self.first_stages
        return [StageName.FURTHER.format(stage=s, look=self.look) for s in self.first_stages]

    def is_done(self, stages: Mapping[str, Stage]) -> bool:
        """Whether this look has come to its end, by its runs or by the time limit."""
        begun = [stages[name] for name in self.stages if name in stages]
        return sum(int(stage.finished[0] or 0) for stage in begun if stage.finished) >= self.runs

    def evidence(self, record: Record, instances: list[int]) -> pd.DataFrame:
        """The runs of all looks so far on these instances."""
        return fresh_runs(record, [*self.earlier_stages, *self.stages], instances)


def fresh_runs(record: Record, stages: list[str], instances: list[int]) -> pd.DataFrame:
    """The runs of these stages. A deterministic target's results hold whenever they were got."""
    runs = record.scored_runs
    usable = runs.status != "capped" if record.scenario.deterministic else runs.stage.isin(stages)
    return runs[usable & runs.instance_id.isin(instances)]
