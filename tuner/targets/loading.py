"""From a scenario to its target, with every check that needs no run."""

import importlib.util
import math
import os
import re
import shlex
import shutil
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tuner.errors import InputError
from tuner.formats import COST, SECONDS
from tuner.targets.arguments import (
    OTHER_NAMES,
    RUN_NAMES,
    CommandTemplate,
    program_path,
    split_words,
)
from tuner.targets.command import CommandTarget
from tuner.targets.function import FunctionTarget, did_you_mean
from tuner.targets.importing import Address
from tuner.targets.limits import Limits
from tuner.targets.output import (
    Finder,
    last_groups,
    last_json,
    last_match,
    last_measures,
    last_number,
)
from tuner.targets.wrapper_target import WrapperTarget
from tuner.targets.wrappers import READERS, usual_arguments

if TYPE_CHECKING:
    from tuner.space import Scenario
    from tuner.space.reading.target_spec import TargetSpec

Target = FunctionTarget | CommandTarget

_SHELL_OPERATOR = re.compile(r"\|\|?|&&|<|>>|&>|2>&1|2?>(/dev/null)?")


def load_target(scenario: "Scenario", local: bool = True) -> Target:
    """The scenario's target. Unless it is to run on this machine, it need not be installed here."""
    spec = scenario.target
    if FunctionTarget.importing:
        raise InputError(
            "the target's file starts a tuning whenever it is imported.",
            'Put that call under `if __name__ == "__main__":`.',
        )
    if spec is None:
        raise _error(scenario, "there is no target.", "Set `target` to a function or a command.")
    if not spec.runnable:
        raise _error(
            scenario,
            "the target was a Python object, which a stored run cannot hold.",
            "Name it as file.py:function to make a run that can be resumed anywhere.",
        )
    limits = Limits(
        timeout=scenario.timeout or math.inf,
        memory=spec.memory_bytes,
        cpu_clock=spec.clock == "cpu",
        measures_time=spec.measures_time,
        retries=spec.retries,
    )
    if spec.function is None:
        return _command_target(scenario, spec, limits, local)
    source = spec.function if callable(spec.function) else _address(scenario, spec.function, local)
    place, measures = scenario.locate("target"), scenario.objective.measures
    return FunctionTarget(source, dict(scenario.fixed), limits, place, measures)


def _error(scenario: "Scenario", cause: str, remedy: str, *keys: str) -> InputError:
    return InputError(cause, remedy, *scenario.locate("target", *keys))


def _address(scenario: "Scenario", text: str, local: bool) -> Address:
    module, _, name = text.rpartition(":")
    folder = scenario.folder.absolute()
    if module.endswith(".py"):
        file = folder / Path(module).expanduser()
        if not file.is_file():
            others = [path.name for path in file.parent.glob("*.py")]
            remedy = did_you_mean(file.name, others, "Give its path from the space file's folder.")
            raise _error(scenario, f"the target's file {file} does not exist.", remedy)
        return Address(file.name, name, tuple(dict.fromkeys([file.parent.resolve(), folder])))
    folders = tuple(dict.fromkeys([folder, Path.cwd()]))
    package = module.partition(".")[0]
    nearby = PathFinder.find_spec(package, [str(each) for each in folders])
    if local and not (nearby or package in sys.modules or importlib.util.find_spec(package)):
        raise _error(
            scenario,
            f"the target's module '{package}' is neither installed nor in {folder}.",
            "Install it where racetune is installed, or write path/to/file.py:function.",
        )
    return Address(module, name, folders)


def _command_target(
    scenario: "Scenario", spec: "TargetSpec", limits: Limits, local: bool
) -> CommandTarget:
    workdir = scenario.folder.absolute() / Path(spec.workdir or "").expanduser()
    if local and not workdir.is_dir():
        raise _error(scenario, f"the folder {workdir} does not exist.", "Create it.", "workdir")
    if spec.anytime and scenario.timeout is None and not spec.protocol:
        raise _error(scenario, "an anytime solver needs a time-out.", "Set `timeout`.", "anytime")
    words = _words(scenario, "command", spec.command or (), local)
    if spec.protocol and not any("{params}" in word for word in words):
        has_instances = any(instance.value is not None for instance in scenario.instances)
        has_timeout, is_timed = scenario.timeout is not None, spec.measures_time or spec.capping
        words += usual_arguments(spec.protocol, has_instances, has_timeout, is_timed)
    template = _template(scenario, "command", words, spec)

    measures = scenario.objective.measures
    find, sought = _reader(spec) if measures == (COST,) else _reader_of(measures, spec, limits)
    ignores_exit = spec.protocol not in (None, "irace") and spec.exit_codes == (0,)
    usual_digits = 0 if spec.protocol == "irace" else 3
    shared: dict[str, Any] = {
        "template": template,
        "workdir": workdir,
        "limits": limits,
        "find": find,
        "sought": sought,
        "measures": measures,
        "anytime": spec.is_anytime,
        "exit_codes": None if ignores_exit else spec.exit_codes,
        "cutoff_digits": usual_digits if spec.cutoff_digits is None else spec.cutoff_digits,
        "warnings": _unused_parameters(template),
    }
    if not spec.protocol:
        return CommandTarget(**shared, stream=spec.cost_rule.stream)
    minimised = spec.cost if isinstance(spec.cost, str) else None
    return WrapperTarget(**shared, minimised=minimised, evaluator=_evaluator(scenario, spec, local))


def _evaluator(scenario: "Scenario", spec: "TargetSpec", local: bool) -> CommandTemplate | None:
    if spec.evaluator is None:
        return None
    words = _words(scenario, "evaluator", spec.evaluator, local)
    if not any("{instance}" in word for word in words):
        words += ["{config_id}", "{instance_id}", "{seed}", "{instance}", "1", "{config_id}"]
    return _template(scenario, "evaluator", words, spec)


def _reader(spec: "TargetSpec") -> tuple[Finder | None, str]:
    """What finds the result in the output, and what it looks for."""
    if spec.protocol:
        return READERS[spec.protocol]
    rule = spec.cost_rule
    if rule.regex is not None:
        return partial(last_match, rule.regex), f"match for the regex '{rule.regex}'"
    if rule.key is not None:
        return partial(last_json, rule.key), f"JSON object with '{rule.key}'"
    return None if spec.measures_time else last_number, "number"


def _reader_of(measures: tuple[str, ...], spec: "TargetSpec", limits: Limits) -> tuple[Finder, str]:
    """The same for measures by name."""
    needed = [name for name in measures if name not in limits.clocked(0)]
    (rule, sought), pattern = _reader(spec), spec.cost_rule.regex
    if pattern is not None and re.compile(pattern).groupindex.keys() & set(measures):
        rule = partial(last_groups, pattern)
    elif pattern is None and spec.cost_rule.key is None:
        rule = last_number if len(needed) == 1 or needed[:1] == [COST] else None
        sought = f"line such as `{' '.join(f'{name}=1.5' for name in needed)}`"
    return partial(last_measures, (*needed, SECONDS), rule), sought


def _words(scenario: "Scenario", key: str, command: str | Sequence[str], local: bool) -> list[str]:
    """The command's words, unless it needs a shell or its program could not start."""
    words = split_words(command) if isinstance(command, str) else list(command)
    for operator in filter(_SHELL_OPERATOR.fullmatch, words):
        if isinstance(command, str) and operator in command.split():  # it is not quoted
            raise _error(
                scenario,
                f"the command has '{operator}', but it runs without a shell.",
                "Put the line in a script, or quote the word if it is meant for the program.",
                key,
            )
    if re.match(r"[A-Za-z_]\w*=", program := words[0]):
        cause = f"the command starts with {program}, but it runs without a shell."
        remedy = f"To set a variable, start the command with `env {program}`."
        raise _error(scenario, cause, remedy, key)
    if local and "{" not in program and (fault := _program_fault(program, scenario.folder)):
        raise _error(scenario, *fault, key)
    return words


def _program_fault(program: str, folder: Path) -> tuple[str, str] | None:
    """Why the program could not start, and the remedy."""
    if "/" not in program:
        if shutil.which(program):
            return None
        remedy = "Install it, or give its path from the space file's folder."
        if (folder / program).is_file():
            remedy = f"Write ./{program} for the file beside the space file."
        elif program.startswith("python"):
            remedy = "Write {python} for the Python that runs racetune."
        elif "\\" in program:
            remedy = "Write its path with forward slashes."
        return f"the program '{program}' is not on the PATH.", remedy
    path = program_path(program, folder.absolute())
    if not path.is_file():
        return f"the program {path} does not exist.", "Give its path from the space file's folder."
    if not os.access(path, os.X_OK):
        return f"{path} is not executable.", f"Run `chmod +x {shlex.quote(str(path))}`."
    if not os.access(path, os.R_OK):
        return None
    with path.open("rb") as file:
        line = file.readline(256)
    if line.startswith(b"#!") and line.endswith(b"\r\n"):
        return f"{path} has Windows line ends, so it cannot start.", "Convert it with dos2unix."
    interpreter = os.fsdecode(b"".join(line[2:].split()[:1]))
    if line.startswith(b"#!/") and not Path(interpreter).exists():
        return f"{path} needs {interpreter}, which does not exist.", "Correct its first line."
    return None


def _template(
    scenario: "Scenario", key: str, words: list[str], spec: "TargetSpec"
) -> CommandTemplate:
    flags = {parameter.name: parameter.flag for parameter in scenario.space.parameters}
    folder, fixed, protocol = scenario.folder.absolute(), dict(scenario.fixed), spec.protocol
    template = CommandTemplate(tuple(words), folder, flags, fixed, protocol, spec.flag)
    for name in template.unknown_names():
        known = [f"{{{each}}}" for each in (*RUN_NAMES, *OTHER_NAMES, *flags, *scenario.fixed)]
        remedy = did_you_mean(f"{{{name}}}", known, f"Write {{{{{name}}}}} to pass the braces on.")
        raise _error(scenario, f"{{{name}}} is neither a placeholder nor a parameter.", remedy, key)
    if template.uses("cutoff") and scenario.timeout is None and not protocol:
        raise _error(scenario, "the command has {cutoff}, but no timeout.", "Set `timeout`.", key)
    fields = {
        f"instance.{field}"
        for instance in scenario.instances
        if isinstance(instance.value, Mapping)
        for field in instance.value
    }
    for name in sorted(template.placed - fields):
        if name.startswith("instance.") and template.uses(name) and not protocol:
            remedy = did_you_mean(name, sorted(fields), "Write each instance as a mapping with it.")
            raise _error(scenario, f"no instance has the key that {{{name}}} names.", remedy, key)
    return template


def _unused_parameters(template: CommandTemplate) -> tuple[str, ...]:
    unused = [name for name in template.flags if name not in template.placed]
    if not unused or template.uses("params"):
        return ()
    return (f"the command is never given {', '.join(unused)}. Add {{params}} to it.",)
