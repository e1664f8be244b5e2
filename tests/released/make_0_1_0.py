"""How 0.1.0/stored.tar.xz was written, by commit 1ce5fe7. It is a record: never run it again.

PYTHONPATH=<a checkout of 1ce5fe7> python tests/released/make_0_1_0.py
"""

import json
import multiprocessing
import os
import pickle
import runpy
import shutil
import signal
import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import optuna

import tuner

HOME = Path(__file__).resolve().with_name("0.1.0")
ARCHIVE = HOME / "stored.tar.xz"
KEPT = Path("kept")  # what goes into the archive
TUNERS = ("auto", "frace", "holm", "iterated", "optuna", "tpe", "random")
RESULTS = ("best.json", "runs.csv", "comparison.csv", "comparison.json", "tables/*.csv")
RACED = {"low": [0.2, 0.25], "high": [0.35, 0.4]}


def keep(content, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content)


def keep_files(run, patterns, folder):
    for pattern in patterns:
        for file in run.glob(pattern):
            keep(file.read_bytes(), folder / file.relative_to(run))


def keep_json(value, path):
    keep(f"{json.dumps(value, indent=2)}\n".encode(), path)


def finished(name, start):
    run = Path("runs", name)
    result = start(out=run)
    keep_files(run, ["run.db"], KEPT / "runs" / name)
    keep_files(run, RESULTS, KEPT / "expected" / name)
    return result


def interrupted(name, start, call, stage, hard=False):
    """Stop in the target's call of that number, which must belong to `stage`."""
    run, expected = Path("runs", name), KEPT / "expected" / name
    Path(os.environ["CALL_LOG"]).write_text("")
    stop = {"STOP_AT": str(call), "STOP_PID": str(os.getpid())} | (
        {"STOP_HARD": "1"} if hard else {}
    )
    os.environ.update(stop)
    if hard:
        process = multiprocessing.get_context("spawn").Process(target=start, kwargs={"out": run})
        process.start()
        process.join()
        assert process.exitcode == -signal.SIGKILL
    else:
        with suppress(KeyboardInterrupt):
            start(out=run)
    for key in stop:
        del os.environ[key]
    keep_files(run, ["run.db", "run.db-wal"], KEPT / "runs" / name)
    if hard:
        tuner.load(run).write()
    keep_files(run, RESULTS, expected)

    with closing(sqlite3.connect(run / "run.db")) as db:
        pending = db.execute(
            "SELECT runs.id, name, state FROM runs JOIN stages ON stage = stages.id"
            " WHERE status IS NULL"
        ).fetchall()
    assert pending and all(row[1].startswith(stage) for row in pending), (name, pending)
    assert ("final" in json.loads(pending[0][2])) == name.endswith("final") or stage != "search"
    keep_json([row[0] for row in pending], expected / "pending.json")
    tuner.resume(run)
    keep_files(run, RESULTS, expected / "resumed")


def extended(out):
    tuner.tune("classes.yaml", budget=100, validation=30, out=out)
    return tuner.resume(out, budget=200)


def race():
    solve = runpy.run_path("solver.py")["solve"]
    sampler = tuner.RaceSampler(instances=RACED, test="holm", seed=6)

    def objective(trial):
        config = {"x": trial.suggest_float("x", 0, 1)}
        if trial.suggest_categorical("mode", ["plain", "deep"]) == "deep":
            config["n"] = trial.suggest_int("n", 1, 9)
        return solve(config, *sampler.block(trial))["cost"]

    study = optuna.create_study(storage="sqlite:///optuna.db", study_name="raced", sampler=sampler)
    study.optimize(objective, n_trials=90)
    trials = [[t.params, t.value, *sampler.block(t)] for t in study.trials]
    keep(Path("optuna.db").read_bytes(), KEPT / "optuna.db")
    keep_json({"winner": sampler.winner(study)}, KEPT / "expected/optuna-study/winner.json")
    keep(json.dumps(trials).encode(), KEPT / "expected/optuna-study/trials.json")
    return sampler


def write_all():
    objects = {}
    for name in TUNERS:
        start = partial(tuner.tune, "plain.yaml", tuner=name)
        finished(name, start)
        interrupted(f"{name}-in-search", start, 100 if name != "auto" else 70, "search")
    start = partial(tuner.tune, "plain.yaml")
    interrupted("auto-in-final", start, 138, "search")
    interrupted("auto-killed", start, 60, "search", hard=True)

    start = partial(tuner.tune, "classes.yaml")
    objects["result-classes"] = finished("classes", start)
    interrupted("classes-in-search", start, 60, "search")
    interrupted("classes-in-class", start, 145, "class")
    interrupted("classes-in-validation", start, 165, "valid")
    finished("extended", extended)
    interrupted("extended-in-search", extended, 160, "search")

    for name in ("capping", "maximize"):
        start = partial(tuner.tune, f"{name}.yaml")
        finished(name, start)
        interrupted(f"{name}-in-search", start, 25, "search")
    # As `load` returns it, a result has not yet worked out and cached its findings.
    objects["result-capping"] = tuner.load("runs/capping")

    start = partial(tuner.compare, "plain.yaml", ["auto", "iterated", "random"])
    start = partial(start, budget=40, repeats=2, blocks=4, overrides={"initial": []})
    finished("comparison", start)
    interrupted("comparison-in-repeat", start, 220, "")

    start = partial(tuner.study, "study.yaml", grid_blocks=6, stages=12, replicates=2)
    objects["study"] = finished("study", start)
    interrupted("study-in-grid", start, 70, "grid")
    interrupted("study-in-race", start, 97, "races")
    keep_json(objects["study"].best, KEPT / "expected/study/best-config.json")

    objects["race-sampler"] = race()
    for name, value in objects.items():
        keep(pickle.dumps(value), KEPT / "pickles" / f"{name}.pickle")


if __name__ == "__main__":
    if ARCHIVE.exists():
        sys.exit(f"{ARCHIVE} is written, and is never written again.")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # A store records where its space file was. That place must be gone when the tests run.
    with tempfile.TemporaryDirectory(prefix="racetune-") as work:
        shutil.copytree(HOME / "project", work, dirs_exist_ok=True)
        os.chdir(work)
        os.environ["CALL_LOG"] = str(Path(work, "calls.log"))
        write_all()
        with tarfile.open(ARCHIVE, "x:xz") as archive:
            for path in sorted(KEPT.iterdir()):
                archive.add(path, path.name)
