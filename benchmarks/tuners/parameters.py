"""The plain parameter tables of the problems.

The peers and the yardstick read them here and not through `tuner.space`, so that a fault in the
code under test cannot move the measure. Conditions have one form, `parent == 'value'` or `!=`,
which means the same in a space file and in R; parents come before their children.
"""

import math
import re
from collections.abc import Callable
from typing import Any

Config = dict[str, Any]
Parameter = dict[str, Any]
Parameters = dict[str, Parameter]

CONDITION = re.compile(r"(\w+) (==|!=) '(\w+)'")
INACTIVE = "-"


def real(low: float, high: float, **keys: Any) -> Parameter:
    return {"type": "float", "range": [low, high], **keys}


def integer(low: int, high: int, default: int, **keys: Any) -> Parameter:
    return {"type": "int", "range": [low, high], "default": default, **keys}


def choice(*choices: str, **keys: Any) -> Parameter:
    return {"choices": list(choices), **keys}


def build(parameters: Parameters, pick: Callable[[str, Parameter], Any]) -> Config:
    """A configuration with the value that `pick` gives for each active parameter."""
    config: Config = {}
    for name, parameter in parameters.items():
        if "when" in parameter:
            [(parent, operator, value)] = CONDITION.findall(parameter["when"])
            if parent not in config or (config[parent] == value) != (operator == "=="):
                continue
        config[name] = pick(name, parameter)
    return config


def value_at(parameter: Parameter, position: float) -> Any:
    """The value at a position from 0 to 1 along the parameter's own scale."""
    if "choices" in parameter:
        choices = parameter["choices"]
        return choices[min(int(position * len(choices)), len(choices) - 1)]
    low, high = parameter["range"]
    whole = parameter["type"] == "int"
    start, end = (low - 0.5, high + 0.5) if whole else (low, high)
    if parameter.get("log"):
        value = start * (end / start) ** position
    else:
        value = start + (end - start) * position
    return min(max(round(value) if whole else float(f"{value:.5g}"), low), high)


def position_of(parameter: Parameter, value: Any) -> float:
    if "choices" in parameter:
        return (parameter["choices"].index(value) + 0.5) / len(parameter["choices"])
    low, high = parameter["range"]
    if parameter["type"] == "int":
        low, high = low - 0.5, high + 0.5
    if parameter.get("log"):
        return math.log(value / low) / math.log(high / low)
    return (value - low) / (high - low)


def baseline(parameters: Parameters) -> Config:
    def default(_: str, parameter: Parameter) -> Any:
        return parameter.get("default", value_at(parameter, 0 if "choices" in parameter else 0.5))

    return build(parameters, default)


def to_text(parameters: Parameters, config: Config) -> str:
    """The values in the table's order: short enough to store with every row."""
    values = (config.get(name, INACTIVE) for name in parameters)
    return " ".join(f"{value:.5g}" if isinstance(value, float) else str(value) for value in values)


def from_text(parameters: Parameters, text: str) -> Config:
    readers = {"int": int, "float": float, "choice": str}
    return {
        name: readers[parameter.get("type", "choice")](word)
        for (name, parameter), word in zip(parameters.items(), text.split(), strict=True)
        if word != INACTIVE
    }
