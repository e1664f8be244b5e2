"""`tune check`: is the space sound, does the target run, and how long will the tuning take?"""

import queue
from contextlib import closing
from dataclasses import dataclass, field, replace
from typing import Any

from tuner.engine.executor import Executor
from tuner.engine.workers import open_executor
from tuner.errors import TuningError
from tuner.formats import COST
from tuner.report.text import duration, listed, number, printable
from tuner.space import Config, Scenario
from tuner.space.reading.checks import check_space
from tuner.strategies.budget import Budget
from tuner.targets import load_target
from tuner.targets.outcome import Outcome, Task
from tuner.tuning.holdout import FEWEST_IF_NEEDED, instances_to_cover, may_set_aside
from tuner.tuning.pages.cautions import rewarding_failure
from tuner.tuning.pages.provenance import aims, fidelity_range
from tuner.tuning.related_runs import describe, read_history
from tuner.tuning.tuning_procedure import strategy_of

TRIAL_SEED = 1


@dataclass
class Checkup:
    """What a space holds, and what one trial run showed."""

    parameters: int
    conditional: int
    forbidden: int
    instances: int
    classes: int
    baseline: Config
    warnings: list[str] = field(default_factory=list)
    notes: dict[str, list[str]] = field(default_factory=dict)  # on the optional keys, by label
    # From the trial run:
    measures: dict[str, float] = field(default_factory=dict)
    command: str | None = None
    cost: float | None = None
    seconds: float | None = None
    runs: int | None = None
    jobs: int | None = None
    estimated_seconds: float | None = None


def check_scenario(scenario: Scenario, jobs: int, trial_run: bool) -> Checkup:
    """Check the space and the tuner's name, and with `trial_run` time one run of the baseline."""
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
    strategy_of(scenario, None)
    checkup.notes = _notes(scenario)
    if scenario.features and not may_set_aside(scenario):
        checkup.warnings.append(
            f"No classes will be looked for in the features: that takes {FEWEST_IF_NEEDED} "
            "instances or more, and `holdout: true`."
        )
    if trial_run:
        _try_target(scenario, jobs, checkup)
    return checkup


def _notes(scenario: Scenario) -> dict[str, list[str]]:
    objective, notes = scenario.objective, {}
    if objective.is_trade_off:
        notes["Objectives"] = [aims(objective)]
    if scenario.fidelity:
        notes["Fidelity"] = [fidelity_range(scenario.fidelity)]
    if scenario.features:
        notes["Features"] = [printable(listed(list(scenario.features.names), 8))]
    if scenario.history:
        notes["History"] = [printable(describe(source)) for source in read_history(scenario)]
    return notes


def _try_target(scenario: Scenario, jobs: int, checkup: Checkup) -> None:
    task = Task(checkup.baseline, scenario.instances[0].value, TRIAL_SEED)
    target = load_target(scenario)
    checkup.warnings += target.warnings
    with closing(open_executor(scenario, jobs=1, isolate=True)) as executor:
        outcome = _run(executor, task)
        # A function's first call may compile or load for far longer than any later one runs.
        is_function = scenario.target is not None and scenario.target.function is not None
        if is_function and outcome.status == "ok" and 0.5 < outcome.seconds < 120:
            outcome = _run(executor, task)
    if outcome.status != "ok":
        raise TuningError(f"the trial run ended as {outcome.status!r}:\n\n{outcome.message}")
    checkup.command = target.describe(replace(task, worker=outcome.worker))
    price, loss = scenario.objective.failure_cost, scenario.objective.loss
    if price is not None and outcome.cost is not None and loss(price) < loss(outcome.cost):
        checkup.warnings.append(rewarding_failure(price, outcome.cost))
    budget = Budget.of(scenario)
    to_cover, objective = instances_to_cover(scenario), scenario.objective
    runs = budget.runs + budget.validation_runs(scenario.validation, to_cover, objective)
    if objective.measures != (COST,):
        measured: dict[str, Any] = {COST: outcome.cost} | outcome.measures
        checkup.measures = {name: measured[name] for name in objective.measures}
    checkup.cost, checkup.seconds, checkup.jobs = outcome.cost, outcome.seconds, jobs
    checkup.runs = runs if budget.limits_runs else None
    checkup.estimated_seconds = min(runs * outcome.seconds / jobs, budget.seconds or float("inf"))


def _run(executor: Executor, task: Task) -> Outcome:
    answers: queue.SimpleQueue[Outcome | Exception] = queue.SimpleQueue()
    executor.submit(task, answers.put)
    answer = answers.get()
    if isinstance(answer, Exception):
        raise answer
    return answer


def checkup_lines(checkup: Checkup) -> list[str]:
    """What `tune check` prints."""
    classes = f" in {checkup.classes} classes" if checkup.classes > 1 else ""
    rows = {
        "Parameters": f"{checkup.parameters} ({checkup.conditional} conditional)",
        "Forbidden rules": str(checkup.forbidden),
        "Instances": f"{checkup.instances or 'none'}{classes}",
    }
    rows |= {label: f"\n{'':17}".join(lines) for label, lines in checkup.notes.items()}
    if checkup.seconds is not None and checkup.estimated_seconds is not None:
        runs = f"{checkup.runs:,} runs" if checkup.runs else "the time limit"
        measures = [f"{name} = {number(value)}" for name, value in checkup.measures.items()]
        label, result = "Cost", f"{checkup.cost:.12g}"
        if measures:
            label, result = "Measures", ", ".join(measures)
        rows |= {
            "Trial run": str(checkup.command),
            label: f"{result}, in {duration(checkup.seconds)}",
            "Estimate": f"{duration(checkup.estimated_seconds)} for {runs} with --jobs "
            f"{checkup.jobs}, if all runs take as long as this one",
        }
    return [f"{label + ':':<17}{text}" for label, text in rows.items()] + ["The space is valid."]
