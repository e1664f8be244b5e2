"""An irace scenario, with every file that it names."""

import os
import re
import shlex
from pathlib import Path
from typing import Any

from tuner.errors import InputError, closest, shown
from tuner.space.language.syntax import parse
from tuner.space.reading.foreign import irace_parameters
from tuner.space.reading.foreign.draft import Draft
from tuner.space.reading.foreign.r_language import R, as_vector, fold_constant, r_text, statements
from tuner.space.reading.foreign.scenario_options import ScenarioOptions

_MAX_INCLUDES = 20
_DEFAULT_CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDERS = {
    "configurationID": "{config_id}",
    "instanceID": "{instance_id}",
    "seed": "{seed}",
    "instance": "{instance}",
    "targetRunnerArgs": "{params}",
}
_ASSIGNMENT = re.compile(r"([\w.]+)\s*(?:=(?!=)|<?<-)\s*(.+)", re.DOTALL)

# The options that have no counterpart, by what takes their place.
_LEFT_BEHIND = {
    "racetune sizes and tests its races itself; `tuner` chooses the method": """testType firstTest
        eachTest blockSize mu confidence elitist elitistNewInstances elitistLimit sampleInstances
        softRestart softRestartThreshold nbIterations nbExperimentsPerIteration minNbSurvival
        nbConfigurations postselection budgetEstimation domType""",
    "racetune has its own rule for capping": """cappingType boundType boundAsTimeout
        cappingAfterFirstTest minMeasurableTime""",
    "it matters only with capping": "boundPar boundDigits",
    "only the winner and the baseline are validated": "testNbElites testIterationElites",
    "use `tune --jobs N`": "parallel loadBalancing",
    "use `tune --scheduler ADDRESS` with a Dask cluster": "mpi batchmode targetRunnerParallel",
    "every run is stored in the run's folder (`--out`)": "logFile debugLevel quiet scenarioFile",
    "use `tune resume`": "recoveryFile",
    "it is R code or data, which is never run": """repairConfiguration targetRunnerData
        initConfigurations forbiddenExps parameters""",
}
_REASONS = {name: reason for reason, names in _LEFT_BEHIND.items() for name in names.split()}


def read_irace_scenario(draft: Draft, path: Path) -> None:
    """Fill the draft from a scenario and the files that it names."""
    options, folder = ScenarioOptions(draft, path), path.parent
    _read_options(draft, options, path, [])
    digits = int(options.number("digits")) or None
    if parameters := options.file_named("parameterFile", folder, "./parameters.txt"):
        irace_parameters.read_parameters(draft, parameters, digits)
    if forbidden := options.file_named("forbiddenFile", folder):
        irace_parameters.read_forbidden(draft, forbidden)
    if configurations := options.file_named("configurationsFile", folder):
        irace_parameters.read_configurations(draft, configurations)
    _instances(draft, options, "instances", "train", "instances")
    _instances(draft, options, "test_instances", "test", "testInstances")
    _budgets(options)
    _target(draft, options)
    for name in options.unused():
        _note_left_behind(options, name)


def _read_options(draft: Draft, options: ScenarioOptions, path: Path, included: list[Path]) -> None:
    for line in statements(path):
        if match := _ASSIGNMENT.fullmatch(line.text):
            options.add(line, match[1], _value(match[2], options))
        elif match := re.fullmatch(r"""include\.scenario\(\s*["'](.+)["']\s*\)""", line.text):
            included.append(path)
            if len(included) > _MAX_INCLUDES:
                cause = f"more than {_MAX_INCLUDES} scenarios are included."
                raise line.error(cause, "Check that none includes itself.")
            _read_options(draft, options, path.parent / match[1], included)
        elif re.match(r"[\w.:$]+\s*[({\[]|[\w.]+\$|else\b", line.text):
            draft.note(line, f"{shown(line.text)} is not carried over: R code is never run.")
        else:
            raise line.error(f"{shown(line.text)} sets no option.", "Write: name = value.")


def _value(text: str, options: ScenarioOptions) -> Any:
    """The constant, or else the error, which matters only if the option is needed."""
    if text.startswith("function"):
        return InputError("it is an R function, and R code is never run.", "Name a program.")
    known = {k: v for k, v in options.values.items() if not isinstance(v, InputError)}
    try:
        return fold_constant(parse(text, R), known)
    except InputError as error:
        return error


def _note_left_behind(options: ScenarioOptions, name: str) -> None:
    if name.startswith("."):  # the author's own variable
        return
    meant = closest(name, [*options.used, *_REASONS])
    unknown = "it is not an option of irace" + (f" (did you mean {meant}?)" if meant else "")
    options.note(name, f"{name} is not carried over: {_REASONS.get(name, unknown)}.")


def _instances(draft: Draft, options: ScenarioOptions, key: str, prefix: str, inline: str) -> None:
    folder, name = options.file.parent, f"{prefix}InstancesDir"
    directory = options.path(name, folder)
    entries = [line.text for line in options.instance_lines(f"{prefix}InstancesFile", folder)]
    if prefix == "train" and "trainInstancesDir" not in options.values:
        # irace 3 falls back on ./Instances, and irace 4 on nothing.
        first = entries[0].split()[0] if entries else ""
        directory = folder / "Instances" if os.path.exists(f"{folder}/Instances/{first}") else None  # noqa: PTH110
    if written := [r_text(value) for value in as_vector(options.get(inline)) if value != ""]:
        options.carry(name, key, [draft.label(text) for text in written])
    elif entries:
        options.carry(name, key, [_instance(draft, directory, entry) for entry in entries])
    elif directory:
        options.carry(name, key, [draft.path(directory) + "/"])
    elif prefix == "train":
        text = "the scenario names no instances. Add `instances` if the runner needs one."
        options.note(name, text)
    if directory and not written:
        options.note_if_missing(name, "the folder of instances", directory)


def _instance(draft: Draft, directory: Path | None, entry: str) -> Any:
    if directory is None:  # the runner starts in the same folder as before, and finds it as before
        return draft.label(entry)
    if os.path.isfile(whole := f"{directory}/{entry}"):  # noqa: PTH113
        return draft.path(Path(whole))
    name, *extra = entry.split(maxsplit=1)
    if not os.path.isfile(file := f"{directory}/{name}"):  # noqa: PTH113
        return {"label": f"{directory.resolve()}/{entry}"}  # a stem or a folder, say
    return {"file": draft.path(Path(file)), "args": extra[0]}


def _budgets(options: ScenarioOptions) -> None:
    for name in ("minExperiments", "maxExperiments"):
        if runs := options.number(name):
            options.carry(name, "budget", runs)
    if seconds := options.number("maxTime"):
        options.carry("maxTime", "time", seconds)
        options.note(
            "maxTime",
            "maxTime adds up the times that the runner reports, but `time` is the length of the "
            "tuning by the clock. With several jobs, divide it by their number.",
        )
    for name in ("targetRunnerTimeout", "boundMax"):
        if seconds := options.number(name):
            options.carry(name, "timeout", seconds)
    if options.switch("deterministic"):
        options.carry("deterministic", "deterministic", True)
    if options.get("seed") not in (None, ""):
        options.carry("seed", "seed", options.number("seed"))


def _target(draft: Draft, options: ScenarioOptions) -> None:
    folder = options.file.parent
    workdir = options.path("execDir", folder) or folder
    if isinstance(options.values.get("targetRunner"), InputError):
        options.used.add("targetRunner")
        options.note(
            "targetRunner", "targetRunner is R code, which is never run. Fill in `target`."
        )
        return
    runner = options.path("targetRunner", folder) or folder / "target-runner"
    options.note_if_missing("targetRunner", "the target runner", runner)
    options.note_if_missing("execDir", "the working folder", workdir)
    aclib = options.switch("aclib")
    target: dict[str, Any] = {
        "command": _command(draft, options, runner, aclib),
        "protocol": "aclib" if aclib else "irace",
    }
    for name, spec in draft.parameters.items() if aclib else ():
        spec["flag"] = f"-{spec.get('flag', f'--{name}').strip()} "  # irace's spelling for AClib
    if evaluator := options.path("targetEvaluator", folder):
        target["evaluator"] = shlex.quote(draft.path(evaluator))
        options.note(
            "targetEvaluator",
            "the evaluator now follows each run at once. If it scales a cost by the other "
            "candidates' results, give it fixed bounds instead.",
        )
    if draft.path(workdir) != ".":
        target["workdir"] = draft.path(workdir)
    if retries := options.number("targetRunnerRetries"):
        target["retries"] = retries
    draft.target = target | _capping(options)


def _capping(options: ScenarioOptions) -> dict[str, Any]:
    elitist = options.values.get("elitist") not in (0, "0")
    by_default = elitist and options.number("maxTime") > 0 and options.number("boundMax") > 0
    if not options.switch("capping", by_default):
        return {}
    if not options.number("boundMax"):
        raise options.line("capping").error("capping needs boundMax.", "Set it, in seconds.")
    keys = {"cost": "runtime", "capping": True, "par": options.number("boundPar") or 1}
    digits = options.number("boundDigits")
    return keys | ({"cutoff_digits": digits} if digits else {})


def _command(draft: Draft, options: ScenarioOptions, runner: Path, aclib: bool) -> str:
    cmdline = options.text("targetCmdline") or ("" if aclib else _DEFAULT_CMDLINE)
    program = draft.path(runner)
    as_argument = program if program.startswith("/") else "{folder}/" + program.removeprefix("./")
    if launcher := options.text("targetRunnerLauncher"):
        local = options.file.parent / launcher
        program = draft.path(local) if "/" in launcher or local.is_file() else launcher
        if outer := options.text("targetRunnerLauncherArgs"):  # irace 3's forerunner of cmdline
            cmdline = outer.replace("{targetRunnerArgs}", cmdline)
        if "{targetRunner}" not in cmdline:
            cmdline = "{targetRunner} " + cmdline
    bound = "{cutoff}" if options.number("boundMax") else ""
    values = _PLACEHOLDERS | {"bound": bound, "targetRunner": _quoted(as_argument)}

    def fill(match: re.Match[str]) -> str:
        if match[1] not in values:
            cause = f"targetCmdline has the unknown placeholder {match[0]}."
            raise options.line("targetCmdline").error(cause, f"Use: {', '.join(values)}.")
        return values[match[1]]

    cmdline = cmdline if bound else cmdline.replace(" {bound}", "")
    arguments = re.sub(r"\{(\w+)\}", fill, cmdline)
    return f"{_quoted(program)} {arguments.strip()}".strip()


def _quoted(word: str) -> str:
    return word if re.fullmatch(r"[\w{}./+=:@-]+", word) else shlex.quote(word)
