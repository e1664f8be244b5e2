"""Our own files: a folder that stays where it is, and writes that are never seen half done."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

from tuner.errors import TuningError


class PinnedFolder:
    """A folder that stays the same when the process changes its working folder, as a target may."""

    def __init__(self, given: Path) -> None:
        self._given, self.absolute = given, given.resolve()

    @property
    def path(self) -> Path:
        """The path as the user gave it while that leads here, and else the absolute one."""
        with suppress(OSError):  # the working folder may be gone
            if self._given.resolve() == self.absolute:
                return self._given
        return self.absolute


def write_atomically(path: str | Path, content: str | bytes | bytearray) -> None:
    """Write a file so that a reader, a crash or a full disk never meets half of it."""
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


def _replace(path: Path, data: bytes | bytearray) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")  # pids repeat across hosts
    try:
        with draft.open("wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    _sync_folder(path.parent)


def _sync_folder(folder: Path) -> None:
    """Make a renaming outlast a power cut, where the file system can."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
