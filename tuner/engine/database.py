"""Opening run.db: its format version, and SQLite's errors put in plain words."""

import os
import shutil
import sqlite3
import tempfile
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
    """Open a store on a local disk, having checked that it is whole and of a known format."""
    with explained(file):
        connection = _open(file, f"mode={'rw' if writable else 'ro'}")
        try:
            if _checked_format(connection, file) != STORE_FORMAT and not writable:
                connection = _moved_to_memory(connection)
            migrate(connection)
            return connection
        except BaseException:
            connection.close()
            raise


def copy_to_memory(file: Path) -> sqlite3.Connection:
    """A checked copy of a store, in the format that it has. It takes no lock and writes nothing."""
    real = file.resolve()
    with explained(file):
        if not any(side.exists() for side in side_files(real)):
            return _checked_copy(_open(real, "mode=ro&immutable=1"), file)
        # It comes from a local disk, where its writer was killed. SQLite recovers a private copy.
        with tempfile.TemporaryDirectory() as scratch:
            private, before = Path(scratch, real.name), _wal_header(real)
            shutil.copyfile(real, private)
            for side in filter(Path.exists, side_files(real)):
                shutil.copyfile(side, private.with_name(side.name))
            if _wal_header(real) != before:
                raise sqlite3.OperationalError("it keeps changing while it is read")
            connection = _open(private, f"vfs={'win32' if os.name == 'nt' else 'unix'}-none")
            connection.execute("PRAGMA locking_mode = EXCLUSIVE")  # so it needs no shared memory
            return _checked_copy(connection, file)


def side_files(file: Path) -> list[Path]:
    """The files in which SQLite keeps unfinished work on `file`."""
    return [file.with_name(file.name + ending) for ending in ("-wal", "-journal", "-shm")]


def image(connection: sqlite3.Connection) -> bytearray:
    """The bytes of a run.db that holds this store, and that opens without a write-ahead log."""
    data = bytearray(connection.serialize())
    data[18:20] = 1, 1  # the header's write and read versions, which are 2 with such a log
    return data


def migrate(connection: sqlite3.Connection) -> None:
    """Bring a store to today's format, all in one transaction."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if steps := "".join(MIGRATIONS[earlier] for earlier in range(version, STORE_FORMAT)):
        connection.executescript(f"BEGIN; {steps} PRAGMA user_version = {STORE_FORMAT}; COMMIT;")


def _open(file: Path, options: str) -> sqlite3.Connection:
    uri = f"{file.resolve().as_uri()}?{options}"
    return sqlite3.connect(uri, uri=True, timeout=30, check_same_thread=False)


def _moved_to_memory(connection: sqlite3.Connection) -> sqlite3.Connection:
    with closing(connection):
        copy = sqlite3.connect(":memory:", check_same_thread=False)
        connection.backup(copy)
    return copy


def _checked_copy(connection: sqlite3.Connection, file: Path) -> sqlite3.Connection:
    with closing(connection):
        _checked_format(connection, file)
        return _moved_to_memory(connection)


def _wal_header(file: Path) -> bytes:
    """What changes whenever SQLite begins the write-ahead log again."""
    try:
        with side_files(file)[0].open("rb") as stream:
            return stream.read(32)
    except FileNotFoundError:
        return b""


@contextmanager
def explained(file: Path | None) -> Iterator[None]:
    """Turn SQLite's and the system's errors into ours, which name the file and a remedy."""
    try:
        yield
    except (sqlite3.OperationalError, OSError) as error:
        raise TuningError(
            f"{file}: the store cannot be used: {getattr(error, 'strerror', None) or error}.\n"
            "  Check that the disk has room and that you may write to the folder. What was stored "
            "so far is safe, and `tune resume` goes on from there."
        ) from error
    except sqlite3.DatabaseError as error:
        raise damaged(file, str(error)) from error


def damaged(file: Path | None, detail: str) -> InputError:
    return InputError(
        f"the store is damaged ({detail}).",
        "It was left as it is. Restore it from a copy, together with any run.db-wal or "
        "run.db-changes beside it, or salvage its rows with `sqlite3 run.db .recover`.",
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
