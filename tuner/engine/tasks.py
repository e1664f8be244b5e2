"""From a stored run to the task that a worker is given."""

import itertools
from collections.abc import Sequence

from tuner.engine.rows import Planned
from tuner.engine.store import Store
from tuner.space import Config, Scenario
from tuner.targets.outcome import Task

CONTROLS_AMONG = 100  # latest successes


def task_of(run: Planned, scenario: Scenario, configs: Sequence[Config]) -> Task:
    instance = scenario.all_instances[run.instance]
    return Task(configs[run.config], instance.value, run.seed, run.config, run.instance, run.cap)


def control_tasks(
    store: Store, scenario: Scenario, configs: Sequence[Config], count: int
) -> list[Task]:
    """Runs that have succeeded lately, to be made again: the quickest, and without a cap."""
    runs = itertools.islice(itertools.cycle(store.quick_successes(CONTROLS_AMONG)), count)
    return [task_of(run._replace(cap=None), scenario, configs) for run in runs]
