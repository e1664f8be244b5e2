"""Who carries out the runs: the calling process, local worker processes, or a Dask cluster."""

import math
from typing import TYPE_CHECKING, Any

from tuner.engine.executor import Executor
from tuner.errors import InputError
from tuner.targets import load_target
from tuner.targets.function import FunctionTarget

if TYPE_CHECKING:
    from tuner.space import Scenario


def open_executor(
    scenario: "Scenario", jobs: int, scheduler: Any = None, isolate: bool = False
) -> Executor:
    """The executor for a scenario's target. `scheduler` is an address or a `distributed.Client`.

    A single job calls a function in this process, where a debugger can follow it, unless
    `isolate` is set or a run may have to be killed.
    """
    target = load_target(scenario, local=scheduler is None)
    if scheduler is not None:
        try:
            from tuner.engine.workers.cluster import ClusterExecutor
        except ModuleNotFoundError as error:
            raise InputError(
                f"a cluster needs Dask, but '{error.name}' is not installed.",
                'Install racetune with its extra: pip install ".[cluster]".',
            ) from None
        return ClusterExecutor(target, scheduler)

    from tuner.engine.workers.local import InlineExecutor, PoolExecutor

    limits, capping = target.limits, scenario.target is not None and scenario.target.capping
    may_kill = limits.timeout < math.inf or limits.memory is not None or capping
    if isinstance(target, FunctionTarget) and jobs == 1 and not isolate and not may_kill:
        return InlineExecutor(target)
    return PoolExecutor(target, jobs)
