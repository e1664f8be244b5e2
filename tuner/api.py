"""The functions that `import tuner` offers for tuning."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tuner import resuming, tuning
from tuner.engine.record import Record
from tuner.engine.session import Machine
from tuner.errors import InputError
from tuner.result import Result
from tuner.space import load_scenario
from tuner.strategies.registry import Tuner


def tune(
    space: str | Path | Mapping[str, Any],
    *,
    budget: int | None = None,
    validation: int | None = None,
    time: float | str | None = None,
    tuner: "Tuner | None" = None,
    seed: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Result:
    """Find the best configuration of a space: a space file, or a dict with the same keys.

    `budget`, `validation`, `time`, `tuner` and `seed` replace the space's keys of those names, and
    `overrides` any others, as in {"fixed.iterations": 5000}. `tuner` is a name, an Optuna sampler
    or a `Strategy`. The runs happen in `jobs` processes, or on the Dask cluster `scheduler` (an
    address or a client). With `out`, that folder gets the store and the result files.
    """
    changes = tuning.with_limits(overrides or {}, budget, validation, time)
    machine = Machine(jobs, scheduler)
    return tuning.start(load_scenario(space, changes), tuner, seed, out, machine, changes)


def resume(
    run: str | Path,
    *,
    budget: int | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    space: str | Path | Mapping[str, Any] | None = None,
    tuner: "Tuner | None" = None,
) -> Any:
    """Go on with a stored tuning, comparison or study, and return what it would have returned.

    `budget` is a new, higher total for a tuning. `space` and `tuner` are needed only where the
    store cannot hold them (Python objects), or when the space file has moved.
    """
    return resuming.resume(run, budget, space, tuner, Machine(jobs, scheduler))


def load(run: str | Path) -> Result:
    """The result of a stored tuning, finished or not. Nothing is run or written."""
    record = Record.load(run)
    if record.meta["kind"] != "tuning":
        raise InputError(
            f"this is a {record.meta['kind']}, which has no single best configuration.",
            "Name a tuning's folder, or see this one's report.html.",
            run,
        )
    return Result(record)
