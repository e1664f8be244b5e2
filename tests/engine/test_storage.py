import errno
import fcntl
import os
import shutil
from contextlib import closing
from types import SimpleNamespace

import pytest

from tuner import InputError, TuningError
from tuner.engine import change_log, file_system, rows, writer_lock
from tuner.engine.store import Store


@pytest.fixture(params=["nfs4", "lustre", errno.ENOSYS, errno.ENOLCK])
def shared(request, monkeypatch):
    """A shared file system, known by its kind or by its lack of locks."""

    def no_locks(*arguments):
        raise OSError(request.param, os.strerror(request.param))

    if isinstance(request.param, str):
        mounts = [SimpleNamespace(mountpoint="/", fstype=request.param)]
        monkeypatch.setattr(file_system.psutil, "disk_partitions", lambda all: mounts)
    else:
        monkeypatch.setattr(fcntl, "flock", no_locks)


def on(monkeypatch, local):
    monkeypatch.setattr(file_system, "is_local", lambda folder: local)


def read(folder):
    with closing(change_log.open_to_read(folder / "run.db")) as db:
        return {key: value for key, value in rows.read_meta(db).items() if key.startswith("n")}


def killed(folder, notes=3):
    """A copy of the files of a live store, which is what a kill leaves."""
    with closing(Store.create(folder / "live", {})) as store:
        for number in range(notes):
            store.note({f"n{number}": number})
        return shutil.copytree(
            folder / "live", folder / "killed", ignore=shutil.ignore_patterns(".*")
        )


def test_a_shared_store_has_one_writer_and_no_write_ahead_log(tmp_path, shared):
    with closing(Store.create(tmp_path, {"n0": 0})) as store:
        store.note({"n1": 1})
        assert read(tmp_path) == {"n0": 0, "n1": 1}
        assert {file.name for file in tmp_path.glob("run*")} == {"run.db", "run.db-changes"}
        with pytest.raises(InputError, match="another process"):
            Store.open(tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == ["run.db"]
    assert read(tmp_path) == {"n0": 0, "n1": 1}


@pytest.mark.parametrize("then_local", [True, False])
@pytest.mark.parametrize("first_local", [True, False])
def test_a_killed_store_moves_between_file_systems(tmp_path, monkeypatch, first_local, then_local):
    on(monkeypatch, first_local)
    folder = killed(tmp_path)
    on(monkeypatch, then_local)
    assert read(folder) == {"n0": 0, "n1": 1, "n2": 2}
    with closing(Store.open(folder)) as store:
        store.note({"n3": 3})
    assert read(folder) == {"n0": 0, "n1": 1, "n2": 2, "n3": 3}
    assert [file.name for file in folder.glob("run*")] == ["run.db"]


def test_a_log_that_is_cut_anywhere_keeps_its_whole_lines(tmp_path, monkeypatch):
    on(monkeypatch, local=False)
    folder = killed(tmp_path)
    whole = (log := folder / "run.db-changes").read_bytes()
    for length in range(len(whole)):
        log.write_bytes(whole[:length])
        assert len(read(folder)) == whole[: length + 1].count(b"\n")


def test_a_log_with_a_gap_is_refused(tmp_path, monkeypatch):
    on(monkeypatch, local=False)
    log = killed(tmp_path) / "run.db-changes"
    log.write_bytes(log.read_bytes().partition(b"\n")[2])
    with pytest.raises(InputError, match=r"damaged.*change 1 is missing"):
        Store.open(log.parent)


def test_a_long_log_is_folded_into_the_store(tmp_path, monkeypatch):
    on(monkeypatch, local=False)
    monkeypatch.setattr(change_log, "FOLD_BYTES", 0)
    folder = killed(tmp_path, notes=2000)
    assert len((folder / "run.db-changes").read_bytes().splitlines()) < 1500
    assert len(read(folder)) == 2000


def test_a_silent_writer_on_another_machine_loses_the_folder(tmp_path, monkeypatch):
    on(monkeypatch, local=False)
    monkeypatch.setattr(writer_lock, "RENEW_SECONDS", 0.01)
    monkeypatch.setattr(writer_lock.WriterLock, "_keep_renewed", lambda self: None)
    monkeypatch.setattr("tuner.engine.storage.SYNC_SECONDS", -1)
    with closing(Store.create(tmp_path, {"n0": 0})) as suspended:
        os.utime(next(tmp_path.glob(".writer-*")), (0, 0))
        monkeypatch.setattr(writer_lock, "_machine", lambda folder: "elsewhere")
        with closing(Store.open(tmp_path)) as store:
            store.note({"n1": 1})
        with pytest.raises(TuningError, match="no longer holds"):
            suspended.note({"n2": 2})
    assert read(tmp_path) == {"n0": 0, "n1": 1}


def test_a_living_writer_on_another_machine_keeps_it(tmp_path, monkeypatch):
    on(monkeypatch, local=False)
    monkeypatch.setattr(writer_lock, "RENEW_SECONDS", 0.02)
    with closing(Store.create(tmp_path, {})):
        monkeypatch.setattr(writer_lock, "_machine", lambda folder: "elsewhere")
        with pytest.raises(InputError, match="another process"):
            Store.open(tmp_path)


@pytest.mark.parametrize("local", [True, False])
def test_a_change_of_working_folder_moves_no_file(tmp_path, monkeypatch, local):
    on(monkeypatch, local)
    monkeypatch.chdir(tmp_path)
    (elsewhere := tmp_path / "elsewhere").mkdir()
    with closing(Store.create(tmp_path.relative_to(tmp_path) / "run", {})) as store:
        monkeypatch.chdir(elsewhere)
        store.note({"n0": 0})
        assert store.file == tmp_path / "run" / "run.db"
    assert read(tmp_path / "run") == {"n0": 0} and not list(elsewhere.iterdir())
