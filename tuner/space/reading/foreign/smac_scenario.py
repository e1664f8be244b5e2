"""A scenario of ParamILS, SMAC 2, AClib or SMAC3 before version 2, with the files that it names."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tuner.errors import InputError, shown, suggestion
from tuner.space.reading.foreign.draft import Draft, command_word, lines_of
from tuner.space.reading.foreign.scenario_options import ScenarioOptions
from tuner.space.reading.foreign.smac_instances import read_instances

# Each option under its usual name, with its other spellings. Case, `-` and `_` do not count.
_SPELLINGS = {
    "algo": "algoexec ta",
    "execdir": "algoexecdir",
    "paramfile": "pcsfile pcsfn pcs",
    "run_obj": "runobjective",
    "overall_obj": "overallobjective intraobj intrainstanceobj",
    "cutoff_time": "cutoff algocutofftime targetruncputimelimit",
    "cutoff_length": "algocutofflength",
    "instance_file": "instances instancedir instanceseedfile traininstfn",
    "test_instance_file": "testinstances testinstancedir testinstanceseedfile testinstfn",
    "runcount_limit": "tarunlimit totalnumrunslimit numrunslimit numberofrunslimit maxevals",
    "wallclock_limit": "runtimelimit",
    "tunerTimeout": "cputimelimit algorunstimelimit",
    "deterministic": "algodeterministic",
    "par_factor": "",
    "cost_for_crash": "",
    "memory_limit": "",
    "adaptive_capping": "ac",
    "retry_crashed_count": "retrycrashedruncount retrytargetalgorithmruncount",
    "instance_suffix": "",
    "test_instance_suffix": "",
    "seed": "numrun",
}
_OPTION = re.compile(r"-{0,2}([A-Za-z][\w-]*)(?:\s*[=:]\s*|\s+)(.*)")
_UNLIMITED = 2**31 - 1
_NO_LIMIT = ("inf", "infinity", "max", "none")
# What is minimised, by the names that ParamILS and SMAC have for it.
_OBJECTIVES = {
    **dict.fromkeys(["runtime", "median_runtime"], "runtime"),
    **dict.fromkeys(["runlength", "median_runlength"], "runlength"),
    **dict.fromkeys(["quality", "qual", "approx"], "quality"),
}


def _bare(name: str) -> str:
    return re.sub("[-_]", "", name).lower()


_USUAL_NAMES = {
    spelling: name
    for name, others in _SPELLINGS.items()
    for spelling in [_bare(name), *others.split()]
}


def usual_name(text: str) -> str | None:
    """The option that a line sets, if it is one that we carry over."""
    match = _OPTION.fullmatch(text)
    return match and _USUAL_NAMES.get(_bare(match[1]))


def read_smac_scenario(
    draft: Draft, path: Path, read_parameters: Callable[[Draft, Path], None]
) -> None:
    """Fill the draft from a scenario and the files that it names."""
    options = _read_options(draft, path)
    root = _root(options)
    if not (parameters := options.file_named("paramfile", root)):
        raise InputError("the scenario names no PCS file.", "Add: paramfile = FILE.", path)
    read_parameters(draft, parameters)
    workdir = options.path("execdir", root) or root
    read_instances(draft, options, "", root, workdir)
    read_instances(draft, options, "test_", root, workdir)
    _budgets(draft, options)
    if options.text("algo"):
        draft.target = _target(draft, options, workdir) | _objective(options)
    for name in options.unused():
        options.note(name, f"{name} is not carried over: it has no counterpart.")


def _read_options(draft: Draft, path: Path) -> ScenarioOptions:
    options = ScenarioOptions(draft, path)
    for line in lines_of(path):
        if not (match := _OPTION.fullmatch(line.text)):
            raise line.error(f"{shown(line.text)} sets no option.", "Write: name = value.")
        name = usual_name(line.text) or match[1]
        value = re.sub(r"""^(["'])([^"']*)\1$""", r"\2", match[2]) if name != "algo" else match[2]
        if options.values.get(name, value) != value:
            cause = f"{name} is set twice, first on line {options.line(name).number}."
            raise line.error(cause, "Remove one of them.")
        options.add(line, name, value)
    return options


def _root(options: ScenarioOptions) -> Path:
    """The folder where SMAC was started: the one from which the PCS file is found."""
    folder = options.file.parent
    for root in (folder, *folder.resolve().parents, Path()):
        if os.path.isfile(options.path("paramfile", root) or ""):  # noqa: PTH113
            return root
    return folder


def _limit(options: ScenarioOptions, name: str) -> float:
    """A limit, or 0 for one of the ways to write that there is none."""
    if options.text(name).lower() in _NO_LIMIT:
        return 0
    return number if (number := options.number(name)) < _UNLIMITED else 0


def _budgets(draft: Draft, options: ScenarioOptions) -> None:
    for name, key in [
        ("runcount_limit", "budget"),
        ("tunerTimeout", "time"),
        ("wallclock_limit", "time"),
        ("cutoff_time", "timeout"),
    ]:
        if limit := _limit(options, name):
            options.carry(name, key, min(limit, draft.settings.get(key, limit)))
    if _limit(options, "tunerTimeout"):
        options.note(
            "tunerTimeout",
            "this limit is on CPU time, but `time` is the length of the tuning by the clock. "
            "With several jobs, divide it by their number.",
        )
    if options.switch("deterministic"):
        options.carry("deterministic", "deterministic", True)
    if options.text("seed"):
        options.carry("seed", "seed", options.number("seed"))


def _target(draft: Draft, options: ScenarioOptions, workdir: Path) -> dict[str, Any]:
    line = options.line("algo")
    program, *arguments = line.split(draft.with_slashes(line, options.text("algo")))
    if " " in program and not arguments:  # the whole command stood in quotes
        program, *arguments = program.split()
    if "/" in program:
        options.note_if_missing("algo", "the wrapper", workdir / program)
        program = draft.path(workdir / program)
    options.note_if_missing("execdir", "the working folder", workdir)
    command = " ".join(map(command_word, [program, *arguments]))
    if steps := _limit(options, "cutoff_length"):
        command += f" {{instance}} {{instance.info}} {{cutoff}} {steps} {{seed}} {{params}}"
    target: dict[str, Any] = {"command": command, "protocol": "paramils"}
    if draft.path(workdir) != ".":
        target["workdir"] = draft.path(workdir)
    if megabytes := _limit(options, "memory_limit"):
        target["memory"] = f"{megabytes}MB"
    if retries := options.number("retry_crashed_count"):
        target["retries"] = retries
    return target


def _objective(options: ScenarioOptions) -> dict[str, Any]:
    written = options.text("run_obj", "runtime").lower()
    if not (objective := _OBJECTIVES.get(written)):
        cause = f"run_obj = {written} is not an objective that can be imported."
        remedy = suggestion(written, ["runtime", "runlength", "quality"])
        raise options.line("run_obj").error(cause, remedy)
    if written == "approx":
        text = "the cost is now the wrapper's quality itself, not its ratio to the optimum."
        options.note("run_obj", f"{text} If the instances differ in scale, add `normalize: true`.")
    overall = options.text("overall_obj", "mean10" if objective == "runtime" else "mean")
    mean = re.fullmatch(r"(?:mean|avg|par)(\d*)", overall.lower())
    if not mean:
        cause = f"overall_obj = {overall} is not carried over: costs are always averaged."
        options.note("overall_obj", cause)
    par = max(int(mean[1] or 1), 1) if mean else 1
    options.used.add("par_factor")  # SMAC3 writes it down, but takes it from overall_obj
    if objective == "runtime":
        return {"cost": "runtime", "par": par, "capping": options.switch("adaptive_capping", True)}
    if objective == "runlength":
        if steps := _limit(options, "cutoff_length"):
            options.carry("cutoff_length", "failure_cost", par * steps)
        return {"cost": "runlength"}
    if options.text("cost_for_crash").lower() not in ("", *_NO_LIMIT):
        cost = options.number("cost_for_crash", signed=True)
        if cost < _UNLIMITED:
            options.carry("cost_for_crash", "failure_cost", cost)
    return {}
