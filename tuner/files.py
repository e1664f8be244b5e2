"""Writing a result file so that a reader, a crash or a full disk never meets half of it."""

import os
from pathlib import Path

from tuner.errors import TuningError


def write_atomically(path: str | Path, content: str | bytes) -> None:
    path = Path(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a pipe or device must not be replaced
            path.write_bytes(data)
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        raise TuningError(
            f"{path}: cannot write this file: {error.strerror}.\n"
            "  Check that the disk has room and that you may write there. Any earlier version is "
            "unchanged."
        ) from error


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
