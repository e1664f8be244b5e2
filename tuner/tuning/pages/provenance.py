"""What it takes to repeat a tuning."""

import re
import shlex

from tuner.engine.record import Record
from tuner.formats import Meta, Phase
from tuner.report.text import count, duration, listed, number, set_option, settings, spelled
from tuner.space import Choice, Parameter
from tuner.space.reading.fidelity import Fidelity
from tuner.stats.objective import Objective
from tuner.strategies.registry import NAMES
from tuner.tuning.analysis.validation_plan import ValidationPlan


def command(record: Record) -> str:
    """The command, or for a tuning that only Python can start, the call."""
    meta, path = record.meta, record.scenario.path
    overrides = dict(meta.get(Meta.OVERRIDES, {}))
    if Meta.GIVEN in meta:
        return _validate_command(record)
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


def _validate_command(record: Record) -> str:
    """The same for given configurations, whose labels name their files, if they had any."""
    meta, path = record.meta, record.scenario.path
    overrides, runs, seed = dict(meta[Meta.OVERRIDES]), meta[Meta.BUDGETS][0], meta[Meta.SEED]
    files = dict.fromkeys(re.sub(r" #\d+$", "", label) for label in meta[Meta.GIVEN])
    if path is None or any(re.fullmatch(r"config \d+", file) for file in files):
        extra = f", overrides={overrides!r}" if overrides else ""
        source = "space" if path is None else repr(str(path))
        configs = list(meta[Meta.GIVEN].values())
        return f"tuner.validate({source}, configs={configs!r}, runs={runs}, seed={seed}{extra})"
    words = ["tune", "validate", str(path), "--runs", str(runs), "--seed", str(seed)]
    for file in files:
        words += ["--config", file]
    for key, value in overrides.items():
        words += set_option(key, value)
    return shlex.join(words)


def facts(record: Record) -> list[tuple[str, str]]:
    """The tuning's set-up and costs, as pairs of a term and its value."""
    scenario, runs = record.scenario, record.runs
    searched = int((runs.phase != Phase.VALIDATION).sum())
    short = len(record.all_runs) - len(runs)
    in_search = f"{searched:,}{f' full and {short:,} short' * bool(short)} in the search"
    fidelity = scenario.fidelity
    fixed = {n: v for n, v in scenario.fixed.items() if not fidelity or n != fidelity.name}
    in_target = duration(record.all_runs.seconds.sum())
    elapsed = sum(stage.elapsed for stage in record.stages.values())
    objective = "highest" if record.objective.maximize else "lowest"
    objective += " mean over the classes" + ", normalised by instance" * record.objective.normalize
    aside = [scenario.instances[position].name for position in record.meta.get(Meta.SET_ASIDE, [])]
    plan = ValidationPlan.stored_in(record.meta)
    validated = f"{len(runs) - searched:,} in validation"
    if record.objective.is_trade_off:
        objective = aims(record.objective)
    validated += f", over {plan.look} looks" if plan and plan.look > 1 else ""
    rules = [rule.text for rule in scenario.space.forbidden]
    entries = {
        "Target": _target(record),
        "Fixed": settings(fixed, 40),
        "Fidelity": fidelity and fidelity_range(fidelity),
        "Features": scenario.features and listed(list(scenario.features.names), 30),
        "Objective": objective,
        "Runs": f"{in_search}, {validated}" if searched else validated,
        "Time": f"{duration(elapsed)}; {in_target} in the target, all workers",
        "Time limit": scenario.time and f"{duration(scenario.time)}, so a repeat will differ",
        "Time-out": scenario.timeout and f"{duration(scenario.timeout)} a run",
        "Round width": count(record.meta.get(Meta.WIDTH, 0), "run"),
        "Instances": listed([instance.name for instance in scenario.instances], 30),
        "Set aside": listed(aside, 30),
        "Test instances": listed([instance.name for instance in scenario.test_instances], 30),
        "Added instances": listed([instance.name for instance in scenario.added_instances], 30),
        "Forbidden": listed(rules, 20, "; "),
    }
    return [(term, value) for term, value in entries.items() if value]


def aims(objective: Objective) -> str:
    directions = [f"{one.direction} {one.measure}" for one in objective.objectives]
    bounds = " and ".join(map(str, objective.constraints))
    return ", ".join(directions) + f", with {bounds}" * bool(bounds)


def fidelity_range(fidelity: Fidelity) -> str:
    return f"{fidelity.name}, from {fidelity.least:,} up to {fidelity.full:,} in a full run"


def _target(record: Record) -> str:
    target = record.scenario.target
    if target is None or not target.runnable:
        return "a Python function"
    call = target.function or target.command
    return shlex.join(call) if isinstance(call, tuple) else str(call)


def domain(parameter: Parameter) -> str:
    """A parameter's choices or range, in words."""
    if isinstance(parameter, Choice):
        return listed([spelled(choice) for choice in parameter.choices], 12, ", ")
    low, high = (
        f"{end:.12g}" if isinstance(end, int | float) else end.text
        for end in (parameter.low, parameter.high)
    )
    kind = "whole numbers from " * parameter.integer
    step = f" in steps of {parameter.step:.12g}" if parameter.step else ""
    special = "".join(f", or {spelled(value)}" for value in parameter.special)
    return f"{kind}{low} to {high}{step}{', log scale' * parameter.log}{special}"


def failure_rule(record: Record) -> str:
    cost = record.objective.failure_cost
    if cost is None:
        return "A failed run counts as clearly worse than every finished run on its instance."
    return f"A failed run counts as {number(cost)}."
