"""Opening run.db: its format version, and SQLite's errors put in plain words."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import resources
from pathlib import Path

from tuner.errors import InputError, TuningError
from tuner.formats import MIGRATIONS, STORE_FILE, STORE_FORMAT

APPLICATION_ID = int.from_bytes(b"race")


def create() -> sqlite3.Connection:
    """An empty store in memory."""
    connection = sqlite3.connect(":memory:", check_same_thread=False)
    connection.executescript(resources.files(__package__).joinpath("schema.sql").read_text())
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    connection.execute(f"PRAGMA user_version = {STORE_FORMAT}")
    return connection


def locate(run: str | Path) -> Path:
    """The run.db of a run, given its folder or the file itself."""
    path = Path(run).expanduser()
    file = path if path.is_file() and path.suffix == ".db" else path / STORE_FILE
    if not file.is_file():
        raise InputError(
            f"there is no {STORE_FILE} here." if path.is_dir() else "this is not a run's folder.",
            "Name the folder that `tune` printed when it started, such as runs/<space>-<time>.",
            path,
        )
    return file


def connect(file: Path, writable: bool) -> sqlite3.Connection:
    """Open an existing store, having checked that it is whole and of a format that we know."""
    uri = f"{file.resolve().as_uri()}?mode={'rw' if writable else 'ro'}"
    with explained(file):
        connection = sqlite3.connect(uri, uri=True, timeout=30, check_same_thread=False)
        try:
            version = _checked_format(connection, file)
            return (
                connection if version == STORE_FORMAT else _migrated(connection, version, writable)
            )
        except BaseException:
            connection.close()
            raise


def _migrated(connection: sqlite3.Connection, version: int, in_place: bool) -> sqlite3.Connection:
    """The store in today's format, all in one transaction. A reader gets a copy in memory."""
    if not in_place:
        with closing(connection) as original:
            connection = sqlite3.connect(":memory:", check_same_thread=False)
            original.backup(connection)
        (version,) = connection.execute("PRAGMA user_version").fetchone()  # a writer may be ahead
    steps = "".join(MIGRATIONS[earlier] for earlier in range(version, STORE_FORMAT))
    connection.executescript(f"BEGIN; {steps} PRAGMA user_version = {STORE_FORMAT}; COMMIT;")
    return connection


@contextmanager
def explained(file: Path | None) -> Iterator[None]:
    """Turn SQLite's errors into ours, which name the file and a remedy."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise TuningError(
            f"{file}: the store cannot be used: {error}.\n"
            "  Check that the disk has room and that you may write to the folder. What was stored "
            "so far is safe, and `tune resume` goes on from there."
        ) from error
    except sqlite3.DatabaseError as error:
        raise damaged(file, str(error)) from error


def damaged(file: Path | None, detail: str) -> InputError:
    return InputError(
        f"the store is damaged ({detail}).",
        "It was left as it is. Restore it from a copy, together with any run.db-wal beside it, or "
        "salvage its rows with `sqlite3 run.db .recover`.",
        file,
    )


def _checked_format(connection: sqlite3.Connection, file: Path) -> int:
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if connection.execute("PRAGMA application_id").fetchone() != (APPLICATION_ID,):
        raise damaged(file, "it is empty, or was not written by racetune")
    if version < 1:
        raise damaged(file, "it has no format")
    if version > STORE_FORMAT:
        raise InputError(
            f"the store has format {version}, but this racetune reads only up to {STORE_FORMAT}.",
            "A newer racetune wrote it. Upgrade to open it.",
            file,
        )
    (verdict,) = connection.execute("PRAGMA quick_check(1)").fetchone()
    if verdict != "ok":
        raise damaged(file, verdict.splitlines()[-1])
    return int(version)
