"""Who carries out the runs: the calling process, local worker processes, or a Dask cluster."""

import importlib
import math
from typing import TYPE_CHECKING, Any

from tuner.engine.executor import Executor
from tuner.engine.workers.capacity import has_workers, require_workers
from tuner.errors import InputError
from tuner.targets import Target, load_target
from tuner.targets.function import FunctionTarget

if TYPE_CHECKING:
    from tuner.space import Scenario


def open_executor(
    scenario: "Scenario", jobs: int, scheduler: Any = None, isolate: bool = False
) -> Executor:
    """The executor for a scenario's target. `scheduler` is an address or a `distributed.Client`.

    A single job calls a function in this process, where a debugger can follow it, unless
    `isolate` is set or a run may have to be killed. On Windows that is the only way.
    """
    target = runnable_target(scenario, jobs, scheduler)
    if scheduler is not None:
        from tuner.engine.workers.cluster import ClusterExecutor

        return ClusterExecutor(target, scheduler)

    from tuner.engine.workers.local import InlineExecutor, PoolExecutor

    in_workers = _need_for_workers(scenario, target, jobs) or (isolate and has_workers())
    if isinstance(target, FunctionTarget) and not in_workers:
        return InlineExecutor(target)
    return PoolExecutor(target, jobs)


def runnable_target(scenario: "Scenario", jobs: int, scheduler: Any = None) -> Target:
    """The scenario's target, unless this machine lacks what running it takes. Nothing starts."""
    target = load_target(scenario, local=scheduler is None)
    if scheduler is not None:
        require_workers("a cluster")
        try:
            importlib.import_module("tuner.engine.workers.cluster")
        except ModuleNotFoundError as error:
            raise InputError(
                f"a cluster needs Dask, but '{error.name}' is not installed.",
                'Install racetune with its extra: pip install ".[cluster]".',
            ) from None
    elif purpose := _need_for_workers(scenario, target, jobs):
        require_workers(purpose)
    return target


def _need_for_workers(scenario: "Scenario", target: Target, jobs: int) -> str | None:
    """What it is that cannot be done in this process, if anything."""
    needs = {
        "a command as the target": not isinstance(target, FunctionTarget),
        "`timeout`": target.limits.timeout < math.inf,
        "`memory`": target.limits.memory is not None,
        "`capping`": scenario.target is not None and scenario.target.capping,
        "more than one job": jobs > 1,
    }
    return next((purpose for purpose, applies in needs.items() if applies), None)
