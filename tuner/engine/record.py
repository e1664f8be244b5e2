"""The reading side of run.db: a snapshot from which every result and report is made."""

import json
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from tuner import formats, released_pickles
from tuner.engine import change_log, database
from tuner.engine.leader import update_ranking
from tuner.engine.rows import Stage, read_configs, read_meta, read_stages
from tuner.formats import Meta, Phase
from tuner.space import Config, Scenario
from tuner.stats.objective import Objective

_RUNS = """
    SELECT runs.id AS run, name AS stage, phase, round, config AS config_id, block,
           instance AS instance_id, seed, cost, status, seconds, measures, message
    FROM runs JOIN stages ON stage = stages.id WHERE status IS NOT NULL ORDER BY runs.id
"""
_DROPS = """
    SELECT name AS stage, config AS config_id, blocks, runs, leader, p_value
    FROM drops JOIN stages ON stage = stages.id ORDER BY drops.rowid
"""


@dataclass(frozen=True)
class Record:
    """All that a run's store held at one moment."""

    folder: Path | None
    meta: dict[str, Any]  # kind, seed, width, versions, and what the procedure noted
    scenario: Scenario
    configs: list[Config]  # by config_id
    stages: dict[str, Stage]
    all_runs: pd.DataFrame  # finished runs: the columns of _RUNS, with `instance` and `class`
    drops: pd.DataFrame

    @classmethod
    def load(cls, run: str | Path) -> Self:
        """Read a run's folder. It may be live, and it is not changed."""
        file = database.locate(run)
        with closing(change_log.open_to_read(file)) as db, database.explained(file):
            return cls.read(db, file)

    @classmethod
    def read(cls, db: sqlite3.Connection, file: Path | None) -> Self:
        db.execute("BEGIN")  # one snapshot, whatever the writer does meanwhile
        try:
            meta, configs, stages = read_meta(db), read_configs(db), read_stages(db)
            scenario = Scenario.from_stored(meta.pop(Meta.SCENARIO))
            update_ranking(db, stages, scenario, configs, meta)
            runs, drops = _frame(db, _RUNS), _frame(db, _DROPS)
            runs["measures"] = [json.loads(m) if isinstance(m, str) else {} for m in runs.measures]
        except (ValueError, KeyError) as error:
            raise database.damaged(file, f"unreadable entry: {error}") from error
        finally:
            db.rollback()
        whole = dict.fromkeys(["run", "round", "config_id", "block", "instance_id", "seed"], int)
        runs = runs.astype(whole | {"cost": float, "seconds": float})
        instances = scenario.all_instances
        runs["instance"] = np.array([i.name for i in instances], dtype=object)[runs.instance_id]
        runs["class"] = np.array([i.class_name for i in instances], dtype=object)[runs.instance_id]
        return cls(file and file.parent, meta, scenario, configs, stages, runs, drops)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The runs at full fidelity. All findings rest on these alone."""
        is_short = self.all_runs.phase == Phase.SHORT
        return self.all_runs[~is_short] if is_short.any() else self.all_runs

    @property
    def kind(self) -> str:
        return str(self.meta[Meta.KIND])

    @property
    def objective(self) -> Objective:
        return self.scenario.objective

    @cached_property
    def scored_runs(self) -> pd.DataFrame:
        """The runs as the objective sees them.

        `counted` is the cost, or the price of a failed or capped run. `loss` is the same in the
        objective's units, where lower is better. `draw` tells an instance's blocks apart.
        """
        runs, objective = self.runs, self.objective
        instance, failed = runs.instance_id.to_numpy(), runs.cost.isna().to_numpy()
        loss = objective.priced(runs.cost.to_numpy(), instance, runs.status.eq("capped").to_numpy())
        # The units are the search's own, and for an instance that it lacks, those of all runs.
        size, in_search = len(self.scenario.all_instances), runs.phase.eq(Phase.SEARCH).to_numpy()
        searched = np.bincount(instance[in_search & ~failed], minlength=size) > 1
        used = ~failed & (in_search | ~searched[instance])
        kept = ["run", "stage", "phase", "config_id", "block", "instance_id", "instance", "class"]
        return runs[[*kept, "status"]].assign(
            counted=objective.cost(loss),
            loss=loss / objective.units(loss[used], instance[used], size)[instance],
            failed=failed,
            draw=0 if self.scenario.deterministic else runs.seed,
        )

    def judged_by(self, criterion: Objective) -> "Record":
        """A view whose costs are those of one of the objective's `criteria`."""
        runs = self.runs
        if criterion.measure != self.objective.measure:
            values = [measured.get(criterion.measure) for measured in runs.measures]
            runs = runs.assign(
                cost=pd.Series(values, runs.index, object).where(runs.status == "ok")
            )
        scenario = replace(self.scenario, objective=criterion)
        return replace(self, scenario=scenario, all_runs=runs.astype({"cost": float}))

    def regrouped(self, classes: Mapping[str, str]) -> "Record":
        """A view in which the instances of these names belong to other classes."""
        moved: dict[str, Any] = {
            key: tuple(
                replace(one, class_name=classes.get(one.name, one.class_name))
                for one in getattr(self.scenario, key)
            )
            for key in ("instances", "test_instances", "added_instances")
        }
        runs = self.all_runs
        runs = runs.assign(**{"class": runs.instance.map(classes).fillna(runs["class"])})
        return replace(self, scenario=replace(self.scenario, **moved), all_runs=runs)

    def __getstate__(self) -> dict[str, Any]:
        """Plain data, so that a pickle does not depend on how the code is laid out."""
        stages = {name: formats.STAGE.dump(stage) for name, stage in self.stages.items()}
        plain = {"scenario": self.scenario.to_stored(), "stages": stages}
        return formats.RECORD.dump(self) | plain

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state["scenario"], Scenario):
            state = released_pickles.plain_record(state)
        stages = {name: formats.STAGE.load(Stage, one) for name, one in state["stages"].items()}
        objects = {"scenario": Scenario.from_stored(state["scenario"]), "stages": stages}
        vars(self).update(vars(formats.RECORD.load(Record, state | objects)))


def _frame(db: sqlite3.Connection, query: str) -> pd.DataFrame:
    cursor = db.execute(query)
    return pd.DataFrame(cursor.fetchall(), columns=[column[0] for column in cursor.description])
