"""A scenario of ParamILS, SMAC 2, AClib or SMAC3 before version 2, with the files that it names."""

import os
import re
import shlex
from pathlib import Path
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.reading.foreign.draft import Draft, Line, lines_of
from tuner.space.reading.foreign.pcs import read_pcs
from tuner.space.reading.foreign.scenario_options import ScenarioOptions

# Each option under its usual name, with its other spellings. Case, `-` and `_` do not count.
_SPELLINGS = {
    "algo": "algoexec ta",
    "execdir": "algoexecdir",
    "paramfile": "pcsfile pcsfn pcs",
    "run_obj": "runobjective",
    "overall_obj": "overallobjective intraobj intrainstanceobj",
    "cutoff_time": "cutoff algocutofftime targetruncputimelimit",
    "instance_file": "instances instancedir instanceseedfile traininstfn",
    "test_instance_file": "testinstances testinstancedir testinstanceseedfile testinstfn",
    "runcount_limit": "tarunlimit totalnumrunslimit numrunslimit numberofrunslimit maxevals",
    "wallclock_limit": "runtimelimit",
    "tunerTimeout": "cputimelimit algorunstimelimit",
    "deterministic": "algodeterministic",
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


def read_smac_scenario(draft: Draft, path: Path) -> None:
    """Fill the draft from a scenario and the files that it names."""
    options = _read_options(draft, path)
    root = _root(options)
    if not (parameters := options.file_named("paramfile", root)):
        raise InputError("the scenario names no PCS file.", "Add: paramfile = FILE.", path)
    read_pcs(draft, parameters)
    workdir = options.path("execdir", root) or root
    _instances(draft, options, "", root, workdir)
    _instances(draft, options, "test_", root, workdir)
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
        if options.values.get(name, match[2]) != match[2]:
            cause = f"{name} is set twice, first on line {options.line(name).number}."
            raise line.error(cause, "Remove one of them.")
        options.add(line, name, match[2])
    return options


def _root(options: ScenarioOptions) -> Path:
    """The folder where SMAC was started: the one from which the PCS file is found."""
    folder = options.file.parent
    for root in (folder, *folder.resolve().parents, Path()):
        if os.path.isfile(options.path("paramfile", root) or ""):  # noqa: PTH113
            return root
    return folder


def _instances(
    draft: Draft, options: ScenarioOptions, prefix: str, root: Path, workdir: Path
) -> None:
    name, key = f"{prefix}instance_file", f"{prefix}instances"
    path = options.path(name, root)
    if path and path.is_dir():
        suffix = options.text(f"{prefix}instance_suffix")
        pattern = f"**/*{suffix}" if suffix else ""
        options.carry(name, key, [f"{draft.path(path)}/{pattern}"])
    elif rows := [(line, _fields(line)) for line in options.instance_lines(name, root)]:
        seeded = all(len(row) > 1 and re.fullmatch(r"-?\d+", row[0]) for _, row in rows)
        if seeded and not all(re.fullmatch(r"[-\d.]+", row[1]) for _, row in rows):
            draft.note(rows[0][0], "the listed seeds are not carried over: racetune draws its own.")
            rows = [(line, row[1:]) for line, row in rows]
        distinct = dict.fromkeys(row for _, row in rows)
        options.carry(name, key, [_instance(draft, row, root, workdir) for row in distinct])


def _fields(line: Line) -> tuple[str, ...]:
    """The columns of an instance list: words, or quoted and separated by commas."""
    quoted = re.findall(r'"([^"]*)"', line.text) if line.text.startswith('"') else []
    return tuple(quoted or line.text.split())


def _instance(draft: Draft, row: tuple[str, ...], root: Path, workdir: Path) -> Any:
    name, info = row[0], " ".join(row[1:])
    for folder in (workdir, root):
        if os.path.isfile(folder / name):  # noqa: PTH113
            file = draft.path(folder / name)
            return {"file": file, "info": info} if info else file
    return {"label": name, "info": info} if info else draft.label(name)


def _limit(options: ScenarioOptions, name: str) -> float:
    """A limit, or 0 for one of the ways to write that there is none."""
    if options.text(name).lower() in ("inf", "infinity", "max", "none"):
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
    program, *arguments = options.line("algo").split(options.text("algo"))
    if " " in program and not arguments:  # the whole command stood in quotes
        program, *arguments = program.split()
    if "/" in program:
        options.note_if_missing("algo", "the wrapper", workdir / program)
        program = draft.path(workdir / program)
    options.note_if_missing("execdir", "the working folder", workdir)
    target: dict[str, Any] = {"command": shlex.join([program, *arguments]), "protocol": "paramils"}
    if draft.path(workdir) != ".":
        target["workdir"] = draft.path(workdir)
    if megabytes := _limit(options, "memory_limit"):
        target["memory"] = f"{megabytes}MB"
    if retries := options.number("retry_crashed_count"):
        target["retries"] = retries
    return target


def _objective(options: ScenarioOptions) -> dict[str, Any]:
    objective = options.text("run_obj", "runtime").lower()
    overall = options.text("overall_obj", "mean10" if objective == "runtime" else "mean")
    mean = re.fullmatch(r"(?:mean|par)(\d*)", overall.lower())
    if not mean:
        cause = f"overall_obj = {overall} is not carried over: costs are always averaged."
        options.note("overall_obj", cause)
    if objective == "runtime":
        par = max(int(mean[1] or 1), 1) if mean else 1
        return {"cost": "runtime", "par": par, "capping": options.switch("adaptive_capping", True)}
    if objective != "quality":
        cause = f"run_obj = {objective} is not carried over: the wrapper's quality is the cost."
        options.note("run_obj", cause)
    if cost := _limit(options, "cost_for_crash"):
        options.carry("cost_for_crash", "failure_cost", cost)
    return {}
