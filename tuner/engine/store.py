"""The writing side of run.db. One process holds it, and every method is one transaction."""

import json
import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Self

from filelock import FileLock, Timeout

from tuner.engine import database
from tuner.errors import InputError
from tuner.files import write_atomically
from tuner.formats import BEST_FILE, RUNS_FILE, STORE_FILE
from tuner.space import Config
from tuner.strategies.history import Drop
from tuner.targets.outcome import Outcome

SYNC_SECONDS = 1.0  # a power cut loses at most the results of this long
_PLANNED = "id, round, config, block, instance, seed, cap"  # the columns of a `Planned`


@dataclass
class Stage:
    """One strategy's turn, as a row of the table `stages` holds it."""

    id: int
    name: str
    phase: str
    rounds: int
    visible: int
    state: dict[str, Any]
    ranking: list[int]
    elapsed: float
    finished: list[float | None] | None


class Planned(NamedTuple):
    """A run that has been stored, whether or not it has ended."""

    id: int
    round: int
    config: int
    block: int
    instance: int
    seed: int
    cap: float | None


class Store:
    """An open run.db, and the lock on its folder."""

    def __init__(
        self, connection: sqlite3.Connection, file: Path | None, lock: FileLock | None
    ) -> None:
        self.file = file
        self._connection, self._file_lock = connection, lock
        self._mutex = threading.Lock()  # results arrive on the workers' threads
        self._synced = 0.0
        with database.explained(file):
            connection.execute("PRAGMA journal_mode = WAL")
            self._configs = connection.execute("SELECT count(*) FROM configs").fetchone()[0]
            self._last_run = connection.execute("SELECT max(id) FROM runs").fetchone()[0] or 0

    @classmethod
    def create(cls, folder: Path | None, meta: Mapping[str, Any]) -> Self:
        """A new store in `folder`, or in memory."""
        draft = cls(database.create(), None, None)
        draft.note(meta)
        if folder is None:
            return draft
        file = folder / STORE_FILE
        with closing(draft), _locked(folder) as lock:
            if any((folder / name).exists() for name in (STORE_FILE, BEST_FILE, RUNS_FILE)):
                raise InputError(
                    "this folder already holds a run, and a run is never overwritten.",
                    "Choose another folder with --out, or go on with it: `tune resume FOLDER`.",
                    folder,
                )
            # The file appears whole or not at all, so a run killed at any moment can resume.
            write_atomically(file, draft._connection.serialize())
            return cls(database.connect(file, writable=True), file, lock)

    @classmethod
    def open(cls, run: str | Path) -> Self:
        file = database.locate(run)
        with _locked(file.parent) as lock:
            return cls(database.connect(file, writable=True), file, lock)

    def close(self) -> None:
        with self._mutex:
            # Back to a single file, which opens in a read-only folder. A reader may prevent that.
            with suppress(sqlite3.Error):
                self._connection.execute("PRAGMA busy_timeout = 0")
                self._connection.execute("PRAGMA journal_mode = DELETE")
            self._connection.close()
        if self._file_lock is not None:
            self._file_lock.release()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        with self._mutex, database.explained(self.file):
            due = time.monotonic() - self._synced > SYNC_SECONDS
            if due:
                self._synced = time.monotonic()
            self._connection.execute(f"PRAGMA synchronous = {'FULL' if due else 'NORMAL'}")
            with self._connection:
                yield self._connection

    def note(self, values: Mapping[str, Any]) -> None:
        rows = [(key, json.dumps(value, default=_plain)) for key, value in values.items()]
        with self.transaction() as db:
            db.executemany("INSERT OR REPLACE INTO meta VALUES (?, ?)", rows)

    def meta(self) -> dict[str, Any]:
        with self.transaction() as db:
            return read_meta(db)

    def configs(self) -> list[Config]:
        with self.transaction() as db:
            return read_configs(db)

    def stage(self, name: str, phase: str) -> Stage:
        """The stage of that name, made if it is new."""
        with self.transaction() as db:
            db.execute("INSERT OR IGNORE INTO stages (name, phase) VALUES (?, ?)", (name, phase))
            return _stage(db.execute("SELECT * FROM stages WHERE name = ?", (name,)).fetchone())

    def stages(self) -> list[Stage]:
        with self.transaction() as db:
            return list(read_stages(db).values())

    def runs(self, stage: Stage) -> list[tuple[Planned, str | None, float | None]]:
        """The stage's runs, each with its status and cost."""
        query = f"SELECT {_PLANNED}, status, cost FROM runs WHERE stage = ?"
        with self.transaction() as db:
            rows = db.execute(f"{query} ORDER BY id", (stage.id,))
            return [(Planned(*planned), status, cost) for *planned, status, cost in rows]

    def drops(self, stage: Stage) -> list[Drop]:
        query = (
            "SELECT config, blocks, runs, leader, p_value FROM drops WHERE stage = ? ORDER BY rowid"
        )
        with self.transaction() as db:
            return [Drop(*row) for row in db.execute(query, (stage.id,))]

    def spent(self, phase: str, but: str = "") -> int:
        """Finished runs of a phase, outside the stage named `but`."""
        query = (
            "SELECT count(status) FROM runs JOIN stages ON stage = stages.id "
            "WHERE phase = ? AND name != ?"
        )
        with self.transaction() as db:
            return int(db.execute(query, (phase, but)).fetchone()[0])

    def next_run_id(self) -> int:
        return int(self._last_run) + 1

    def save_round(
        self,
        stage: Stage,
        configs: Sequence[Config],
        runs: Sequence[Planned],
        drops: Sequence[Drop],
    ) -> None:
        """Store a plan together with the strategy's memory, so that the two always match."""
        new = list(enumerate(map(json.dumps, configs[self._configs :]), self._configs))
        with self.transaction() as db:
            db.executemany("INSERT INTO configs VALUES (?, ?)", new)
            db.executemany(
                f"INSERT INTO runs (stage, {_PLANNED}) VALUES (?,?,?,?,?,?,?,?)",
                [(stage.id, *run) for run in runs],
            )
            db.executemany(
                "INSERT INTO drops VALUES (?,?,?,?,?,?)", [(stage.id, *d) for d in drops]
            )
            db.execute(
                "UPDATE stages SET rounds = ?, visible = ?, state = ?, ranking = ?, elapsed = ?, "
                "finished = ? WHERE id = ?",
                (
                    stage.rounds,
                    stage.visible,
                    json.dumps(stage.state),
                    json.dumps(stage.ranking),
                    stage.elapsed,
                    json.dumps(stage.finished) if stage.finished else None,
                    stage.id,
                ),
            )
        self._configs += len(new)
        self._last_run += len(runs)

    def save_standing(self, stage: Stage) -> None:
        """Store who leads, for a report or an export from a run that is still going."""
        with self.transaction() as db:
            db.execute(
                "UPDATE stages SET ranking = ?, elapsed = ? WHERE id = ?",
                (json.dumps(stage.ranking), stage.elapsed, stage.id),
            )

    def save_outcome(self, run: int, outcome: Outcome) -> None:
        measures = json.dumps(outcome.measures) if outcome.measures else None
        message = outcome.message.encode(errors="backslashreplace").decode() or None
        with self.transaction() as db:
            db.execute(
                "UPDATE runs SET status = ?, cost = ?, seconds = ?, measures = ?, message = ? "
                "WHERE id = ?",
                (outcome.status, outcome.cost, outcome.seconds, measures, message, run),
            )

    def has_success(self) -> bool:
        with self.transaction() as db:
            return db.execute("SELECT 1 FROM runs WHERE status = 'ok'").fetchone() is not None

    def restart(self) -> None:
        """Forget all runs. For a store in which every run failed, once the target is mended."""
        with self.transaction() as db:
            for table in ("drops", "runs", "stages", "configs"):
                db.execute(f"DELETE FROM {table}")
        self._configs = self._last_run = 0


def read_meta(db: sqlite3.Connection) -> dict[str, Any]:
    return {key: json.loads(value) for key, value in db.execute("SELECT key, value FROM meta")}


def read_configs(db: sqlite3.Connection) -> list[Config]:
    return [json.loads(text) for (text,) in db.execute("SELECT config FROM configs ORDER BY id")]


def read_stages(db: sqlite3.Connection) -> dict[str, Stage]:
    return {row[1]: _stage(row) for row in db.execute("SELECT * FROM stages ORDER BY id")}


def _stage(row: tuple[Any, ...]) -> Stage:
    number, name, phase, rounds, visible, state, ranking, elapsed, finished = row
    state, ranking, finished = (json.loads(text or "null") for text in (state, ranking, finished))
    return Stage(number, name, phase, rounds, visible, state, ranking, elapsed, finished)


@contextmanager
def _locked(folder: Path) -> Iterator[FileLock]:
    """Take the folder's lock, and keep it unless the block fails. A killed process loses it."""
    lock = FileLock(folder / ".lock", thread_local=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            "another process is working on this run.",
            "Wait for it, or stop it. `tune report` and `tune export` work in the meantime.",
            folder,
        ) from None
    except OSError as error:
        raise InputError(
            f"cannot write to this folder: {error.strerror}.", "Choose one that you can.", folder
        ) from None
    try:
        yield lock
    except BaseException:
        lock.release()
        raise


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
