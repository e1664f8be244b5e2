"""What the commands `python -m solvers.examtt` and `python -m solvers.coloring` share."""

import argparse
import json
import math
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from solvers.inputs import InputError, quoted, read_text

MAX_CONFIG_BYTES = 4 * 2**20
_BUDGETS = ("iterations", "seconds")


class Parser(argparse.ArgumentParser):
    """The options that both commands have; each adds its own."""

    def __init__(self, prog: str, description: str) -> None:
        super().__init__(prog=prog, description=description, allow_abbrev=False)
        add, add_budget = self.add_argument, self.add_mutually_exclusive_group().add_argument
        add("files", nargs="+", metavar="FILE", help="an instance's file, or a public one's name")
        add_budget("--iterations", type=whole(0), metavar="N", help="stop after N iterations")
        add_budget("--seconds", type=_seconds, metavar="T", help="stop after T seconds")
        add("--seed", type=whole(0), default=1, metavar="N", help="random seed (default: 1)")
        add("--config", metavar="F", help="a tuning's best.json, or a bare configuration")
        add("--output", metavar="F", help="write the best solution, or the features, to this file")
        add("--json", action="store_true", help="print the result as JSON")
        add(
            "--features",
            action="store_true",
            help="do not solve: write each FILE's features as CSV",
        )

    def read(self, argv: Sequence[str] | None) -> argparse.Namespace:
        """The arguments, with options that belong together."""
        arguments = self.parse_intermixed_args(argv)
        if arguments.features:
            for option in (*_BUDGETS, "config", "json"):
                if getattr(arguments, option) != self.get_default(option):
                    self.error(f"--{option} has no meaning with --features")
        elif len(arguments.files) > 1:
            self.error(f"only --features takes a second FILE, here {quoted(arguments.files[1])}")
        return arguments

    def error(self, message: str) -> NoReturn:
        raise InputError(message, f"See {self.prog} --help")


def whole(lowest: int) -> Callable[[str], int]:
    """An option type for whole numbers from `lowest` up, also written as 1e6."""

    def parse(text: str) -> int:
        number = int(text) if text.isdecimal() else _number(text)
        if not (lowest <= number < 2**63 and number == int(number)):
            raise argparse.ArgumentTypeError(
                f"{quoted(text)} is not a whole number from {lowest} up to 2^63"
            )
        return int(number)

    return parse


def _seconds(text: str) -> float:
    if not 0 < _number(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{quoted(text)} is not a positive number")
    return float(text)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def configuration(
    arguments: argparse.Namespace, defaults: Mapping[str, Any], default_seconds: float
) -> dict[str, Any]:
    """The settings in --config, else the `defaults`, with the command line's budget if given."""
    config = dict(defaults) if arguments.config is None else read_config(arguments.config)
    given = {key: value for key in _BUDGETS if (value := getattr(arguments, key)) is not None}
    if given:
        return {key: value for key, value in config.items() if key not in _BUDGETS} | given
    if all(config.get(key) is None for key in _BUDGETS):
        config["seconds"] = default_seconds
    return config


def read_config(path: str) -> dict[str, Any]:
    """The settings in a best.json, fixed ones included, or in a bare JSON or YAML mapping."""
    text = read_text(path, MAX_CONFIG_BYTES)
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    looks_like_json = suffix == ".json" or text.lstrip().startswith(("{", "["))
    is_yaml = suffix in (".yaml", ".yml") or not looks_like_json
    remedy = "Give a tuning's best.json, or what `tune export` writes"
    try:
        content = _parse_yaml(text, path) if is_yaml else _parse_json(text, path)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON ({error.msg})", remedy, path, error.lineno) from None
    except InputError:
        raise
    except ValueError as error:  # such as a number with thousands of digits
        raise InputError(f"a value cannot be read ({error})", remedy, path) from None
    except RecursionError:
        raise InputError("the file is nested too deeply", remedy, path) from None

    sections: list[Any] = [content]
    if isinstance(content, dict) and "config" in content:
        sections = [content.get("fixed") or {}, content["config"]]
    if not all(isinstance(section, dict) for section in sections):
        raise InputError("the file holds no mapping of names to values", remedy, path)
    config = {str(name): value for section in sections for name, value in section.items()}
    for name, value in config.items():
        if isinstance(value, dict | list):
            raise InputError(f"{quoted(name)} is not a single value", remedy, path)
    return config


def _parse_json(text: str, path: str) -> object:
    def mapping(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        for name, count in Counter(name for name, _ in pairs).items():
            if count > 1:
                raise InputError(f"{quoted(name)} is given twice", "Keep one of them", path)
        return dict(pairs)

    return json.loads(text, object_pairs_hook=mapping)


def _parse_yaml(text: str, path: str) -> object:
    from ruamel.yaml import YAML, YAMLError

    try:
        return YAML(typ="safe", pure=True).load(text)
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"this is not YAML ({getattr(error, 'problem', 'unreadable')})"
        raise InputError(cause, "Correct the line", path, mark and mark.line + 1) from None


def check_output(path: str | None, *inputs: str | os.PathLike[str] | None) -> None:
    """Refuse, before the search, an --output that cannot be written or is one of the `inputs`."""
    if path is None:
        return
    output = Path(path)
    remedy = "Give --output another path"
    if output.is_dir():
        raise InputError("this is a folder", remedy, path)
    if not output.parent.is_dir():
        raise InputError("the folder does not exist", "Create it first", path)
    if not os.access(output if output.exists() else output.parent, os.W_OK):
        raise InputError("you may not write here", remedy, path)
    if any(file is not None and output.resolve() == Path(file).resolve() for file in inputs):
        raise InputError("writing here would overwrite an input", remedy, path)


def write_solution(path: str | None, assignment: Iterable[tuple[object, object]]) -> None:
    """Write one `item value` line for each pair, if --output was given."""
    if path is not None:
        write_output(path, "".join(f"{item} {value}\n" for item, value in assignment))


def write_output(path: str, text: str) -> None:
    """Write the file that --output names."""
    try:
        Path(path).write_text(text, "utf-8", errors="surrogateescape")
    except OSError as error:
        cause = f"the file cannot be written ({error.strerror})"
        raise InputError(cause, "Give --output another path", path) from None


def print_result(result: Mapping[str, Any], as_json: bool) -> None:
    """Print the result as one JSON object, or as aligned lines for people."""
    if as_json:
        print(json.dumps(dict(result)))
        return
    width = max(map(len, result))
    for name, value in result.items():
        print(f"{name.replace('_', ' '):<{width}}  {_for_people(value)}")


def _for_people(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.2f}" if isinstance(value, float) else str(value)


def run(command: Callable[[], object]) -> int:
    """Call `command` and give the exit code: 0 done, 2 bad input, 130 interrupted."""
    try:
        command()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "error: the instance does not fit into memory.\n  Use a smaller one.", file=sys.stderr
        )
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    return 0
