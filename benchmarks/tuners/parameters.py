"""The plain parameter tables of the problems.

The peers and the yardstick read them here and not through `tuner.space`, so that a fault in the
code under test cannot move the measure. A condition names one parent, which has choices and comes
before its children.
"""

import math
from collections.abc import Callable
from typing import Any

from benchmarks.tuners.expressions import holds

Config = dict[str, Any]
Parameter = dict[str, Any]
Parameters = dict[str, Parameter]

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
        if "when" not in parameter or holds(parameter["when"], config):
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


def default_of(parameter: Parameter) -> Any:
    """The given default, or else the first choice or the middle of the range."""
    return parameter.get("default", value_at(parameter, 0 if "choices" in parameter else 0.5))


def baseline(parameters: Parameters) -> Config:
    return build(parameters, lambda _, parameter: default_of(parameter))


def to_word(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else str(value)


def from_word(parameter: Parameter, word: str) -> Any:
    if "choices" in parameter:
        return {to_word(choice): choice for choice in parameter["choices"]}[word]
    return int(float(word)) if parameter["type"] == "int" else float(word)  # R writes 1e+05


def to_text(parameters: Parameters, config: Config) -> str:
    """The values in the table's order: short enough to store with every row."""
    return " ".join(to_word(config.get(name, INACTIVE)) for name in parameters)


def from_text(parameters: Parameters, text: str) -> Config:
    return {
        name: from_word(parameter, word)
        for (name, parameter), word in zip(parameters.items(), text.split(), strict=True)
        if word != INACTIVE
    }
