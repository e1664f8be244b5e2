"""Public instances by name: from RACETUNE_DATA, or else downloaded once and checked.

The manifests are the TOML files in instances/; instances/README.md gives their format.
"""

import os
import shutil
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from zipfile import BadZipFile

from solvers.archives import unzip
from solvers.inputs import FilePath, InputError, suggestion

_PACKAGE = Path(__file__).resolve().parent
_IN_WHEEL = _PACKAGE / "_instances"
INSTANCES = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent / "instances"


@dataclass(frozen=True)
class Source:
    """Where a public instance comes from."""

    url: str  # of the file itself, or of a zip archive that holds it
    sha256: str
    path: str  # of the file inside the data folder


@cache
def sources() -> dict[str, Source]:
    """Every public instance by its name."""
    return {
        name: Source(download["url"], download["sha256"], path)
        for manifest in sorted(INSTANCES.glob("*.toml"))
        for download in tomllib.loads(manifest.read_text("utf-8")).get("download", [])
        for name, path in download["instances"].items()
    }


def locate(name: str) -> Path:
    """The file of the public instance `name`, in any letter case."""
    source = _source_of(name)
    if source is None:
        raise InputError(f"no public instance is called {name!r}", suggestion(name, sources()))
    if folder := os.environ.get("RACETUNE_DATA"):
        path = Path(folder).expanduser().resolve() / source.path
        if not path.exists():
            raise InputError(
                f"RACETUNE_DATA is set, but {name} is not there",
                "Correct RACETUNE_DATA, or unset it to download the instance",
                path,
            )
        return path
    return _cached(source)


def file_or_name(text: FilePath) -> Path:
    """The file at `text` if there is one, else the public instance of that name."""
    path = Path(text)
    if os.path.lexists(path):
        return path
    if _source_of(os.fspath(text)):
        return locate(os.fspath(text))
    raise InputError(
        "there is no such file, and no public instance has this name",
        "Check the path, or see docs/data.md for the names",
        text,
    )


def _source_of(name: str) -> Source | None:
    return next((s for known, s in sources().items() if known.lower() == name.lower()), None)


def _cached(source: Source) -> Path:
    import filelock
    import pooch

    folder = Path(pooch.os_cache("racetune"))
    path = folder / source.path
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # A tuning's workers all ask at once: one downloads while the others wait.
        with filelock.FileLock(folder / "download.lock"):
            if not path.exists():
                _install(_download(source, folder / "downloads"), path)
    except (OSError, ValueError, BadZipFile) as error:  # a wrong checksum is pooch's ValueError
        raise InputError(
            f"cannot download {source.url}: {str(error).rstrip('.')}",
            f"Try again, or set RACETUNE_DATA to a folder that holds {source.path}",
        ) from None
    return path


def _download(source: Source, folder: Path) -> Path:
    import pooch

    name = source.url.rsplit("/", 1)[-1]
    return Path(pooch.retrieve(source.url, f"sha256:{source.sha256}", fname=name, path=folder))


def _install(download: Path, path: Path) -> None:
    """Put the download at `path`; of an archive, put all files beside it."""
    staging = download.parent / "staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir()
    if download.suffix == ".zip":
        unzip(download, staging)
    else:
        shutil.move(download, staging / path.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    # `path` arrives last, so an interrupted installation is never taken for a whole one.
    for file in sorted(staging.iterdir(), key=lambda file: file.name == path.name):
        file.replace(path.parent / file.name)
