"""Where a store's transactions go: to run.db on a local disk, to a change log, or nowhere."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Self

from tuner.engine import database, file_system
from tuner.engine.change_log import ChangeLog, log_of
from tuner.engine.changes import apply
from tuner.engine.writer_lock import WriterLock
from tuner.errors import InputError
from tuner.files import PinnedFolder, write_atomically
from tuner.formats import BEST_FILE, RUNS_FILE, STORE_FILE

SYNC_SECONDS = 1.0  # a power cut loses at most the results of this long


class Storage:
    """The writer's connection, for any thread. It is in memory unless `open` has made it."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        self._place: tuple[PinnedFolder, str] | None = None
        self._lock: WriterLock | None = None
        self._log: ChangeLog | None = None
        self._mutex = threading.Lock()  # results arrive on the workers' threads
        self._synced, self._syncing = 0.0, False

    @classmethod
    def open(cls, file: Path, new: "Storage | None" = None) -> Self:
        """Become the writer of `file`. With `new`, make the file first, as a copy of that."""
        folder = file.parent
        try:
            folder.mkdir(parents=True, exist_ok=True)
            local = file_system.is_local(folder)
            lock = WriterLock(folder, local, was_shared=log_of(file).exists())
        except OSError as error:
            cause = f"cannot write to this folder: {error.strerror}."
            raise InputError(cause, "Choose one that you can.", folder) from None
        try:
            if new is not None:
                _create(file, new._db)
            log = None if local and not log_of(file).exists() else ChangeLog(file, lock.renew)
            storage = cls(log.db if log else _with_write_ahead_log(file))
        except BaseException:
            lock.release()
            raise
        storage._place, storage._lock, storage._log = (PinnedFolder(folder), file.name), lock, log
        return storage

    @property
    def file(self) -> Path | None:
        """A path that leads to run.db from the present working folder."""
        return self._place and self._place[0].path / self._place[1]

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """The connection, for queries. What is written through it may be lost: use `write`."""
        with self._mutex, database.explained(self.file):
            yield self._db

    def write(self, **changes: Sequence[Sequence[Any]]) -> None:
        """Make some of the `changes.STATEMENTS`, each with its rows, in one transaction."""
        with self._mutex:
            try:
                sync = self._begin()
                with self._db:
                    apply(self._db, changes)
                    if self._log:
                        self._log.append(changes, sync)
                if self._log:
                    self._log.fold_if_due()
            except (sqlite3.Error, OSError):
                with database.explained(self.file):
                    raise

    def close(self) -> None:
        try:
            with self._mutex:
                if self._log:
                    self._log.close()
                # Back to a single file, which opens in a read-only folder. A reader may prevent it.
                with suppress(sqlite3.Error):
                    self._db.execute("PRAGMA busy_timeout = 0")
                    self._db.execute("PRAGMA journal_mode = DELETE")
                self._db.close()
        finally:
            if self._lock:
                self._lock.release()

    def _begin(self) -> bool:
        """Prepare a transaction, and say whether it is one of the few that wait for the disk."""
        sync = time.monotonic() - self._synced > SYNC_SECONDS
        if sync and self._lock:
            self._lock.renew()
            self._synced = time.monotonic()
        if sync != self._syncing:
            self._db.execute(f"PRAGMA synchronous = {'FULL' if sync else 'NORMAL'}")
            self._syncing = sync
        return sync


def _create(file: Path, content: sqlite3.Connection) -> None:
    if any(file.with_name(name).exists() for name in (STORE_FILE, BEST_FILE, RUNS_FILE)):
        raise InputError(
            "this folder already holds a run, and a run is never overwritten.",
            "Choose another folder with --out, or go on with it: `tune resume FOLDER`.",
            file.parent,
        )
    with database.explained(file):
        for leftover in (log_of(file), *database.side_files(file)):  # of a run that was removed
            leftover.unlink(missing_ok=True)
    # The file appears whole or not at all, so a run killed at any moment can resume.
    write_atomically(file, database.image(content))


def _with_write_ahead_log(file: Path) -> sqlite3.Connection:
    db = database.connect(file, writable=True)
    with database.explained(file):
        db.execute("PRAGMA journal_mode = WAL")
    return db
