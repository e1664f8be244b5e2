"""The writing side of run.db. One process holds it, and every method is one transaction."""

import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, Self

from tuner.engine import database, rows
from tuner.engine.rows import PLANNED, Planned, Stage
from tuner.engine.storage import Storage
from tuner.formats import STORE_FILE, Meta
from tuner.space import Config
from tuner.strategies.history import Drop
from tuner.targets.outcome import Outcome

__all__ = ["Stage", "Store"]


class Store:
    """An open run.db, and the lock on its folder."""

    def __init__(self, storage: Storage) -> None:
        self.reading, self.close = storage.reading, storage.close
        self._storage, self._write = storage, storage.write
        self._configs = self._number("SELECT count(*) FROM configs")
        self._last_run = self._number("SELECT max(id) FROM runs")
        self._standing: tuple[int, list[int], int] | None = None  # the last that was saved

    @classmethod
    def create(cls, folder: Path | None, meta: Mapping[str, Any]) -> Self:
        """A new store in `folder`, or in memory."""
        draft = Storage(database.create())
        draft.write(meta=_entries(meta))
        if folder is None:
            return cls(draft)
        with closing(draft):
            return cls(Storage.open(folder / STORE_FILE, new=draft))

    @classmethod
    def open(cls, run: str | Path) -> Self:
        return cls(Storage.open(database.locate(run)))

    @property
    def file(self) -> Path | None:
        return self._storage.file

    # Reading

    def meta(self) -> dict[str, Any]:
        with self.reading() as db:
            return rows.read_meta(db)

    def configs(self) -> list[Config]:
        with self.reading() as db:
            return rows.read_configs(db)

    def stages(self) -> list[Stage]:
        with self.reading() as db:
            return list(rows.read_stages(db).values())

    def runs(self, stage: Stage) -> list[tuple[Planned, str | None, float | None]]:
        """The stage's runs, each with its status and cost."""
        with self.reading() as db:
            return rows.read_runs(db, stage)

    def measures(self, stage: Stage) -> dict[int, dict[str, Any]]:
        with self.reading() as db:
            return rows.read_measures(db, stage)

    def failures(self) -> list[Planned]:
        """The runs of all stages that ended without a cost."""
        query = f"SELECT {PLANNED} FROM runs WHERE status IS NOT NULL AND cost IS NULL ORDER BY id"
        return list(map(Planned._make, self._query(query)))

    def quick_successes(self, among: int) -> list[Planned]:
        """The last `among` runs that succeeded, the quickest first."""
        latest = "SELECT * FROM runs WHERE status = 'ok' ORDER BY id DESC LIMIT ?"
        found = self._query(f"SELECT {PLANNED} FROM ({latest}) ORDER BY seconds", among)
        return list(map(Planned._make, found))

    def drops(self, stage: Stage) -> list[Drop]:
        query = (
            "SELECT config, blocks, runs, leader, p_value FROM drops WHERE stage = ? ORDER BY rowid"
        )
        return list(map(Drop._make, self._query(query, stage.id)))

    def spent(self, phase: str, but: str = "") -> int:
        """Finished runs of a phase, outside the stage named `but`."""
        query = (
            "SELECT count(status) FROM runs JOIN stages ON stage = stages.id "
            "WHERE phase = ? AND name != ?"
        )
        return self._number(query, phase, but)

    def finished_by_instance(self) -> dict[int, int]:
        return dict(self._query("SELECT instance, count(status) FROM runs GROUP BY instance"))

    def has_success(self) -> bool:
        return bool(self._query("SELECT 1 FROM runs WHERE status = 'ok' LIMIT 1"))

    def next_run_id(self) -> int:
        return self._last_run + 1

    # Writing

    def note(self, values: Mapping[str, Any]) -> None:
        self._write(meta=_entries(values))

    def stage(self, name: str, phase: str) -> Stage:
        """The stage of that name, made if it is new."""
        self._write(stages=[(name, phase)])
        return rows.stage_of(self._query("SELECT * FROM stages WHERE name = ?", name)[0])

    def save_round(
        self,
        stage: Stage,
        configs: Sequence[Config],
        runs: Sequence[Planned],
        drops: Sequence[Drop],
    ) -> None:
        """Store a plan together with the strategy's memory, so that the two always match."""
        new = list(enumerate(map(json.dumps, configs[self._configs :]), self._configs))
        finished = json.dumps(stage.finished) if stage.finished else None
        self._write(
            configs=new,
            runs=[(stage.id, *run) for run in runs],
            drops=[(stage.id, *drop) for drop in drops],
            plans=[(stage.rounds, stage.visible, json.dumps(stage.state), finished, stage.id)],
            rankings=[(json.dumps(stage.ranking), stage.id)] if finished else [],
            clocks=[(stage.elapsed, stage.id)],
        )
        self._configs += len(new)
        self._last_run += len(runs)

    def save_standing(self, stage: Stage, results: int) -> None:
        """Store who leads after so many `results`, for a report from a run that is still going."""
        standing, clock = (stage.id, stage.ranking, results), [(stage.elapsed, stage.id)]
        if standing == self._standing:
            self._write(clocks=clock)
            return
        ranked = _entries({Meta.RANKED: [stage.id, results]})
        self._write(clocks=clock, rankings=[(json.dumps(stage.ranking), stage.id)], meta=ranked)
        self._standing = standing

    def save_outcome(self, run: int, outcome: Outcome) -> None:
        measures = json.dumps(outcome.measures) if outcome.measures else None
        message = outcome.message.encode(errors="backslashreplace").decode() or None
        row = (outcome.status, outcome.cost, outcome.seconds, measures, message, run)
        self._write(outcomes=[row])

    def forget_outcomes(self, runs: Iterable[int]) -> None:
        """Make these runs planned ones again."""
        self._write(outcomes=[(None, None, None, None, None, run) for run in runs])

    def reopen(self, stage: Stage, note: Mapping[str, Any]) -> None:
        """Have a finished stage ranked again when it is next run."""
        self._write(reopenings=[(stage.id,)], meta=_entries(note))

    def rename(self, names: Mapping[int, str], note: Mapping[str, Any]) -> None:
        """Give other names to the stages with these ids."""
        self._write(renamings=[(name, id_) for id_, name in names.items()], meta=_entries(note))

    def restart(self, note: Mapping[str, Any]) -> None:
        """Forget all runs. For a store in which every run failed, once the target is mended."""
        self._write(
            **{f"no_{table}": [()] for table in ("drops", "runs", "stages", "configs")},
            meta=_entries(note),
        )
        self._configs = self._last_run = 0
        self._standing = None

    def _query(self, query: str, *values: object) -> list[Any]:
        with self.reading() as db:
            return db.execute(query, values).fetchall()

    def _number(self, query: str, *values: object) -> int:
        return int(self._query(query, *values)[0][0] or 0)


def _entries(values: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [(key, json.dumps(value, default=_plain)) for key, value in values.items()]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
