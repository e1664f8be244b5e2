"""`tune check`: is the space sound, does the target run, and how long will the tuning take?"""

import queue
from contextlib import closing
from dataclasses import dataclass, field

from tuner.engine.executor import Executor
from tuner.engine.workers import open_executor
from tuner.errors import TuningError
from tuner.space import Config, Scenario
from tuner.space.checks import check_space
from tuner.targets import load_target
from tuner.targets.outcome import Outcome, Task

TRIAL_SEED = 1


@dataclass
class Checkup:
    parameters: int
    conditional: int
    forbidden: int
    instances: int
    classes: int
    baseline: Config
    warnings: list[str] = field(default_factory=list)
    # From the trial run:
    command: str | None = None
    cost: float | None = None
    seconds: float | None = None
    runs: int | None = None
    jobs: int | None = None
    estimated_seconds: float | None = None


def check_scenario(scenario: Scenario, jobs: int, trial_run: bool) -> Checkup:
    counts = check_space(scenario)
    checkup = Checkup(
        counts.parameters,
        counts.conditional,
        counts.forbidden,
        instances=sum(instance.value is not None for instance in scenario.instances),
        classes=len({instance.class_name for instance in scenario.instances}),
        baseline=scenario.space.baseline(),
        warnings=list(dict.fromkeys([*scenario.warnings, *counts.warnings])),
    )
    _check_tuner(scenario)
    if trial_run:
        _try_target(scenario, jobs, checkup)
    return checkup


def _check_tuner(scenario: Scenario) -> None:
    if scenario.tuner != "auto":
        from tuner.tuning import strategy_of

        strategy_of(scenario, None)


def _try_target(scenario: Scenario, jobs: int, checkup: Checkup) -> None:
    from tuner.tuning import search_budget, validation_budget

    task = Task(checkup.baseline, scenario.instances[0].value, TRIAL_SEED)
    target = load_target(scenario)
    checkup.command = target.describe(task)
    checkup.warnings += target.warnings
    with closing(open_executor(scenario, jobs=1, isolate=True)) as executor:
        outcome = _run(executor, task)
        # A function's first call may compile or load for far longer than any later one runs.
        is_function = scenario.target is not None and scenario.target.function is not None
        if is_function and outcome.status == "ok" and 2 < outcome.seconds < 120:
            outcome = _run(executor, task)
    if outcome.status != "ok":
        raise TuningError(f"the trial run ended as {outcome.status!r}:\n\n{outcome.message}")
    budget = search_budget(scenario)
    runs = budget + validation_budget(scenario, budget)
    checkup.cost, checkup.seconds, checkup.jobs = outcome.cost, outcome.seconds, jobs
    checkup.runs = runs if scenario.budget or not scenario.time else None
    checkup.estimated_seconds = min(runs * outcome.seconds / jobs, scenario.time or float("inf"))


def _run(executor: Executor, task: Task) -> Outcome:
    answers: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
    executor.submit(task, answers.put)
    answer = answers.get()
    if isinstance(answer, Exception):
        raise answer
    return answer
