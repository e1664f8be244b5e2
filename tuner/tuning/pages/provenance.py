"""What it takes to repeat a tuning."""

import shlex

from tuner.engine.record import Record
from tuner.formats import Meta, Phase
from tuner.report.text import count, duration, listed, number, set_option, setting, settings
from tuner.space import Choice, Parameter
from tuner.strategies.registry import NAMES


def command(record: Record) -> str:
    """The command, or for a tuning that only Python can start, the call."""
    meta, path = record.meta, record.scenario.path
    overrides = dict(meta.get(Meta.OVERRIDES, {}))
    if path is None or meta[Meta.TUNER] not in NAMES:
        tuner = repr(meta[Meta.TUNER]) if meta[Meta.TUNER] in NAMES else f"{meta[Meta.TUNER]}(…)"
        extra = f", overrides={overrides!r}" if overrides else ""
        source = "space" if path is None else repr(str(path))
        lines = [f"tuner.tune({source}, tuner={tuner}, seed={meta[Meta.SEED]}{extra}, out=RUN)"]
        lines += [f"tuner.resume(RUN, budget={budget})" for budget in meta[Meta.BUDGETS][1:]]
        return "\n".join(lines)
    words = ["tune", str(path), "--tuner", meta[Meta.TUNER], "--seed", str(meta[Meta.SEED])]
    for key, value in overrides.items():
        words += [f"--{key}", str(value)] if key in ("budget", "time") else set_option(key, value)
    extensions = [f"tune resume RUN --budget {budget}" for budget in meta[Meta.BUDGETS][1:]]
    return "\n".join([shlex.join(words) + " --out RUN" * bool(extensions), *extensions])


def facts(record: Record) -> list[tuple[str, str]]:
    """The tuning's set-up and costs, as pairs of a term and its value."""
    scenario, runs = record.scenario, record.runs
    searched = int((runs.phase == Phase.SEARCH).sum())
    elapsed = sum(stage.elapsed for stage in record.stages.values())
    objective = "highest" if record.objective.maximize else "lowest"
    objective += " mean over the classes" + ", normalised by instance" * record.objective.normalize
    aside = [scenario.instances[position].name for position in record.meta.get(Meta.SET_ASIDE, [])]
    rules = [rule.text for rule in scenario.space.forbidden]
    entries = {
        "Target": _target(record),
        "Fixed": settings(scenario.fixed, 40),
        "Objective": objective,
        "Runs": f"{searched:,} in the search, {len(runs) - searched:,} in validation",
        "Time": f"{duration(elapsed)}; {duration(runs.seconds.sum())} in the target, all workers",
        "Time limit": scenario.time and f"{duration(scenario.time)}, so a repeat will differ",
        "Time-out": scenario.timeout and f"{duration(scenario.timeout)} a run",
        "Round width": count(record.meta.get(Meta.WIDTH, 0), "run"),
        "Instances": listed([instance.name for instance in scenario.instances], 30),
        "Set aside": listed(aside, 30),
        "Test instances": listed([instance.name for instance in scenario.test_instances], 30),
        "Forbidden": listed(rules, 20, "; "),
    }
    return [(term, value) for term, value in entries.items() if value]


def _target(record: Record) -> str:
    target = record.scenario.target
    if target is None or not target.runnable:
        return "a Python function"
    call = target.function or target.command
    return shlex.join(call) if isinstance(call, tuple) else str(call)


def domain(parameter: Parameter) -> str:
    """A parameter's choices or range, in words."""
    if isinstance(parameter, Choice):
        return listed([setting(choice) for choice in parameter.choices], 12, ", ")
    low, high = (
        f"{end:.12g}" if isinstance(end, int | float) else end.text
        for end in (parameter.low, parameter.high)
    )
    kind = "whole numbers from " * parameter.integer
    return f"{kind}{low} to {high}" + ", log scale" * parameter.log


def failure_rule(record: Record) -> str:
    cost = record.objective.failure_cost
    if cost is None:
        return "A failed run counts as clearly worse than every finished run on its instance."
    return f"A failed run counts as {number(cost)}."
