"""The JSON and YAML files that ConfigSpace writes."""

import json
import math
import re
from pathlib import Path
from typing import Any

from tuner.errors import InputError, located
from tuner.space.reading.configspace import translate
from tuner.space.reading.document import plain_data
from tuner.space.reading.foreign.draft import Draft, Line
from tuner.space.reading.text_files import read_text
from tuner.space.reading.yaml_reader import MAX_NESTING, Keys, Typed, read_yaml

# ConfigSpace writes YAML 1.1, where 1e-4 and 08 are text and need no quotes.
_TEXT_IN_OLD_YAML = re.compile(r"[-+]?([0-9]+[eE][-+]?[0-9]+|[0-9.]+[eE][0-9]+|0[0-9]*[89][0-9]*)")


def like_configspace(text: str) -> float:
    """How strongly a line speaks for such a file."""
    is_key = re.match(r"""hyperparameters:(\s|$)|(\{.*)?"hyperparameters"\s*:""", text)
    return math.inf if is_key else 0


def read_configspace(draft: Draft, path: Path) -> None:
    """Add the file's parameters, conditions and forbidden clauses to the draft."""
    text, whole_file = read_text(path), Line(path, None)
    with located(path, None):
        found = translate(_json(text) if text.lstrip().startswith("{") else _yaml(text))
    for name, spec in found.parameters.items():
        draft.add_parameter(whole_file, name, spec)
    for rule in found.forbidden:
        draft.add_rule(whole_file, rule)
    for note in found.notes:
        draft.note(whole_file, note)


def _json(text: str) -> Any:
    try:
        return plain_data(json.loads(text))
    except json.JSONDecodeError as error:
        cause = f"this is not valid JSON: {error.msg}."
        raise InputError(
            cause, "Check its commas, quotes and brackets.", line=error.lineno
        ) from None
    except RecursionError:
        cause = f"the file is nested deeper than the limit of {MAX_NESTING} levels."
        raise InputError(cause, "Check its brackets.") from None


def _yaml(text: str) -> Any:
    typed: dict[Keys, Typed] = {}
    content, _ = read_yaml(text.replace(" !!python/tuple", ""), typed)
    for keys, (source, *_) in typed.items():
        if _TEXT_IN_OLD_YAML.fullmatch(source) and "<<" not in keys:
            holder = content
            for key in keys[:-1]:
                holder = holder[key]
            if "lower" not in holder:  # in a range it is meant as a number
                holder[keys[-1]] = source
    return content
