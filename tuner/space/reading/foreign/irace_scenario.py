"""An irace scenario, with every file that it names."""

import os
import re
from pathlib import Path
from typing import Any

from tuner.errors import InputError, closest, shown
from tuner.space.language.syntax import parse
from tuner.space.reading.foreign import irace_parameters
from tuner.space.reading.foreign.draft import Draft
from tuner.space.reading.foreign.irace_configurations import read_configurations
from tuner.space.reading.foreign.irace_runner import read_runner
from tuner.space.reading.foreign.r_language import R, as_vector, fold_constant, r_text, statements
from tuner.space.reading.foreign.scenario_options import ScenarioOptions

_MAX_INCLUDES = 20
_NAME_AND_WORDS = re.compile(r"""(?:"([^"]+)"|'([^']+)'|(\S+))(?:\s+(.*))?""")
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
        read_configurations(draft, configurations)
    _instances(draft, options, "instances", "train", "instances")
    _instances(draft, options, "test_instances", "test", "testInstances")
    _budgets(options)
    read_runner(draft, options)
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
    directory, aclib = options.path(name, folder), options.switch("aclib")
    lines = options.instance_lines(f"{prefix}InstancesFile", folder)
    entries = [line.text for line in lines]
    for line in lines:
        draft.note_if_for_shell(line, line.text)
    if prefix == "train" and "trainInstancesDir" not in options.values:
        # irace 3 falls back on ./Instances, and irace 4 on nothing.
        first = entries[0].split()[0] if entries else ""
        directory = folder / "Instances" if os.path.exists(f"{folder}/Instances/{first}") else None  # noqa: PTH110
    if written := [r_text(value) for value in as_vector(options.get(inline)) if value != ""]:
        texts = [draft.with_slashes(options.line(inline), text) for text in written]
        options.carry(name, key, [_instance(draft, None, text, aclib) for text in texts])
    elif entries:
        options.carry(name, key, [_instance(draft, directory, entry, aclib) for entry in entries])
        if (start := directory or options.path("execDir", folder) or folder).is_dir():
            listed = [(line, _name_and_words(line.text, directory)[0]) for line in lines]
            options.note_missing_instances(listed, start)
    elif directory:
        options.carry(name, key, [draft.path(directory) + "/"])
    elif prefix == "train":
        text = "the scenario names no instances. Add `instances` if the runner needs one."
        options.note(name, text)
    if directory and not written:
        options.note_if_missing(name, "the folder of instances", directory)


def _instance(draft: Draft, directory: Path | None, entry: str, aclib: bool) -> Any:
    """A line of a list of instances: a name, and perhaps further words for the runner."""
    name, words = _name_and_words(entry, directory)
    extra = {"args": words} if words else {}
    if directory is None:  # the runner starts in the same folder as before, and finds it as before
        return {"label": name, **extra} if aclib and extra else draft.label(entry)
    path = draft.path(Path(file := f"{directory}/{name}"))
    if os.path.isfile(file):  # noqa: PTH113
        return {"file": path, **extra} if extra else path
    # A stem, a folder, or a file that comes later: the runner gets its path, wherever we are then.
    label = path if path.startswith("/") else "{folder}/" + path.removeprefix("./")
    return {"name": Path(name).name, "label": label + "/" * name.endswith("/"), **extra}


def _name_and_words(entry: str, directory: Path | None) -> tuple[str, str]:
    parts = _NAME_AND_WORDS.fullmatch(entry.strip())
    if not parts or (directory and os.path.isfile(f"{directory}/{entry}")):  # noqa: PTH113
        return entry, ""
    return parts[1] or parts[2] or parts[3], parts[4] or ""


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
    if options.number("targetRunnerTimeout") and options.number("boundMax"):
        text = "targetRunnerTimeout is not carried over: a run is killed well after boundMax."
        options.note("targetRunnerTimeout", text)
    if options.switch("deterministic"):
        options.carry("deterministic", "deterministic", True)
    if options.get("seed") not in (None, ""):
        options.carry("seed", "seed", options.number("seed"))
