"""A store on a shared file system, where SQLite must not write: a snapshot and a log of changes.

The writer keeps the store in memory. It appends each transaction to run.db-changes as a numbered
line, and now and then replaces run.db as a whole. A reader takes run.db and replays the lines that
it lacks. Appending and renaming are all that this needs: no locks, and no shared memory.
"""

import json
import os
import sqlite3
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tuner.engine import database, file_system
from tuner.engine.changes import Changes, apply
from tuner.errors import InputError, TuningError
from tuner.files import write_atomically
from tuner.formats import Meta

# The log is folded in once it outgrows run.db and this, so folding costs the same for each line.
FOLD_BYTES = 4 * 2**20
_READ_ATTEMPTS = 5


def log_of(file: Path) -> Path:
    real = file.resolve()
    return real.with_name(f"{real.name}-changes")


def open_to_read(file: Path) -> sqlite3.Connection:
    """A store on any file system. It may be live, and it is not changed."""
    _, journal, _ = database.side_files(file.resolve())  # only a writer can roll that back
    if file_system.is_local(file.parent) and not (log_of(file).exists() or journal.exists()):
        return database.connect(file, writable=False)
    for _ in range(_READ_ATTEMPTS - 1):
        with suppress(TuningError, InputError):  # NFS may take a replaced file from its reader
            return _read(file)
        time.sleep(0.05)
    return _read(file)


class ChangeLog:
    """The writer's side. `assert_writer` raises if the folder has gone to another process."""

    def __init__(self, file: Path, assert_writer: Callable[[], None]) -> None:
        self._file, self._log, self._assert_writer = file.resolve(), log_of(file), assert_writer
        self._fault: OSError | None = None
        self.db = database.copy_to_memory(file)
        with database.explained(file):
            if leftovers := list(filter(Path.exists, database.side_files(self._file))):
                # First the very pages that they lead to, so that a kill in between does no harm.
                write_atomically(self._file, database.image(self.db))
                for leftover in leftovers:
                    leftover.unlink()
            self._number = _replay(self.db, _lines(file), file)
            for draft in self._file.parent.glob(f".{self._file.name}*.tmp"):  # of a killed writer
                draft.unlink()
            self._begin()

    def append(self, changes: Changes, sync: bool) -> None:
        """Log a transaction that is about to be committed."""
        if self._fault:  # lines after a torn one would never be read
            raise self._fault
        line = f"{json.dumps([self._number + 1, changes], separators=(',', ':'))}\n".encode()
        self._number += 1
        self._room -= len(line)
        try:
            while line:
                line = line[self._stream.write(line) :]
            if sync:
                os.fsync(self._stream.fileno())
        except OSError as error:
            self._fault = error
            raise

    def fold_if_due(self) -> None:
        if self._room < 0:
            earlier = self._stream
            self._begin()
            earlier.close()

    def close(self) -> None:
        """Leave a single file. If that cannot be written, the log stays, and nothing is lost."""
        with suppress(OSError):
            self._stream.close()
        with suppress(TuningError, OSError):
            self._save_snapshot()
            self._log.unlink()

    def _begin(self) -> None:
        size = self._save_snapshot()
        write_atomically(self._log, b"")  # a new file, which no earlier writer has open
        self._stream = self._log.open("ab", buffering=0)
        self._room = max(size, FOLD_BYTES)

    def _save_snapshot(self) -> int:
        with self.db:
            apply(self.db, {"meta": [(Meta.LOGGED, str(self._number))]})
        data = database.image(self.db)
        self._assert_writer()
        write_atomically(self._file, data)
        return len(data)


def _read(file: Path) -> sqlite3.Connection:
    with database.explained(file):
        lines = _lines(file)  # first: a run.db that is replaced meanwhile includes them all
        db = database.copy_to_memory(file)
        _replay(db, lines, file)
    return db


def _lines(file: Path) -> list[bytes]:
    try:
        return log_of(file).read_bytes().splitlines()
    except FileNotFoundError:
        return []


def _replay(db: sqlite3.Connection, lines: list[bytes], file: Path) -> int:
    """Bring a copy of run.db up to date, and return the number of its last change."""
    row = db.execute("SELECT value FROM meta WHERE key = ?", (Meta.LOGGED,)).fetchone()
    last = int(row[0]) if row else 0
    with db:
        for line in lines:
            try:
                entry = json.loads(line)
            except (ValueError, RecursionError):
                break  # the end of what was written whole
            try:
                number, changes = entry
                if number > last + 1:
                    raise LookupError(f"change {last + 1} is missing")
                if number > last:
                    apply(db, changes)
                    last = number
            except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
                cause = f"{log_of(file).name} does not fit it: {error}"
                raise database.damaged(file, cause) from error
    database.migrate(db)
    return last
