"""The options of an irace scenario that say how its target runner is called and read."""

import re
from pathlib import Path
from typing import Any

from tuner.errors import InputError
from tuner.space.reading.foreign.draft import Draft, command_word
from tuner.space.reading.foreign.scenario_options import ScenarioOptions

_DEFAULT_CMDLINE = "{configurationID} {instanceID} {seed} {instance} {bound} {targetRunnerArgs}"
_PLACEHOLDERS = {
    "configurationID": "{config_id}",
    "instanceID": "{instance_id}",
    "seed": "{seed}",
    "instance": "{instance}",
    "targetRunnerArgs": "{params}",
}
_ACLIB_CMDLINE = "--instance {instance} --seed {seed} --config {targetRunnerArgs}"


def read_runner(draft: Draft, options: ScenarioOptions) -> None:
    """Set the draft's target. Its parameters must be there already."""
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
        target["evaluator"] = command_word(draft.path(evaluator))
        options.note(
            "targetEvaluator",
            "the evaluator now follows each run at once. If it scales a cost by the other "
            "candidates' results, give it fixed bounds instead.",
        )
    if draft.path(workdir) != ".":
        target["workdir"] = draft.path(workdir)
    if retries := options.number("targetRunnerRetries"):
        target["retries"] = retries
    draft.target = target | _capping(options, aclib)


def _capping(options: ScenarioOptions, aclib: bool) -> dict[str, Any]:
    elitist = options.values.get("elitist") not in (0, "0")
    by_default = elitist and options.number("maxTime") > 0 and options.number("boundMax") > 0
    if not options.switch("capping", by_default):
        return {}
    if not options.number("boundMax"):
        raise options.line("capping").error("capping needs boundMax.", "Set it, in seconds.")
    # No `cost: runtime`: irace minimises the runner's cost, and its time only sets the bounds.
    keys = {"capping": True, "par": options.number("boundPar") or 1}
    digits = options.number("boundDigits")
    return keys | ({"cutoff_digits": digits} if digits or aclib else {})


def _command(draft: Draft, options: ScenarioOptions, runner: Path, aclib: bool) -> str:
    bound = "{cutoff}" if options.number("boundMax") else ""
    cmdline = options.text("targetCmdline") or _DEFAULT_CMDLINE
    draft.note_if_for_shell(options.line("targetCmdline"), cmdline)
    if aclib:
        cmdline = ("--cutoff {bound} " if bound else "") + _ACLIB_CMDLINE
    program = draft.path(runner)
    start = "" if program.startswith("/") else "{folder}/"
    as_argument = start + command_word(program.removeprefix("./"))
    if launcher := options.text("targetRunnerLauncher"):
        launcher = draft.with_slashes(options.line("targetRunnerLauncher"), launcher)
        local = options.file.parent / launcher
        program = draft.path(local) if "/" in launcher or local.is_file() else launcher
        if outer := options.text("targetRunnerLauncherArgs"):  # irace 3's forerunner of cmdline
            cmdline = outer.replace("{targetRunnerArgs}", cmdline)
        if "{targetRunner}" not in cmdline:
            cmdline = "{targetRunner} " + cmdline
    values = _PLACEHOLDERS | {"bound": bound, "targetRunner": as_argument}

    def fill(match: re.Match[str]) -> str:
        if match[1] not in values:
            cause = f"targetCmdline has the unknown placeholder {match[0]}."
            raise options.line("targetCmdline").error(cause, f"Use: {', '.join(values)}.")
        return values[match[1]]

    cmdline = cmdline if bound else cmdline.replace(" {bound}", "")
    arguments = re.sub(r"(?<!\$)\{(\w+)\}", fill, cmdline)
    return f"{command_word(program)} {arguments.strip()}".strip()
