import pkgutil
import shutil
import signal
import sys
import tarfile
import tomllib
import warnings
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent


@pytest.fixture(scope="session")
def stored_files(tmp_path_factory):
    """What release 0.1.0 wrote, unpacked. Tests must not change it."""
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(HERE / "0.1.0" / "stored.tar.xz") as archive:
        # As an attribute, since Debian 12's Python 3.11.2 has no argument `filter`.
        archive.extraction_filter = getattr(tarfile, "data_filter", None)
        archive.extractall(folder)
    return folder


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A copy of the stored runs' spaces and targets, as the current folder."""
    folder = Path(shutil.copytree(HERE / "0.1.0" / "project", tmp_path / "project"))
    (folder / "calls.log").touch()
    monkeypatch.setenv("CALL_LOG", str(folder / "calls.log"))
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def restore(project, stored_files):
    """Copies a stored run to where it stood in its project, and returns its folder."""
    return lambda name: Path(shutil.copytree(stored_files / "runs" / name, project / "runs" / name))


@pytest.fixture
def tune(monkeypatch, capsys):
    """The `tune` command in this process, entered where the installed script enters it."""
    pyproject = tomllib.loads((HERE.parent.parent / "pyproject.toml").read_text())
    main = pkgutil.resolve_name(pyproject["project"]["scripts"]["tune"])

    def call(*arguments, expect=0):
        monkeypatch.setattr(sys, "argv", ["tune", *map(str, arguments)])
        capsys.readouterr()
        with warnings.catch_warnings(), pytest.raises(SystemExit) as stop:
            sys.exit(main())
        out, err = capsys.readouterr()
        assert (stop.value.code or 0) == expect, err
        return SimpleNamespace(out=out, err=err)

    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    yield call
    for number, handler in handlers.items():
        signal.signal(number, handler)
