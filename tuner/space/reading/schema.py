"""The keys of a space file and their types. The published JSON Schema is made from these models."""

import math
import re
from datetime import timedelta
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from tuner.errors import InputError, shown, suggestion
from tuner.space.reading.document import SourceMap
from tuner.space.reading.size_limits import MAX_PARAMETERS, check_parameter_count
from tuner.space.reading.target_spec import TargetSpec
from tuner.space.reading.yaml_reader import Keys

_SECONDS = {
    "ms": 0.001,
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["m", "min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86400),
}
_AMOUNT = r"\s*(\d+(?:\.\d*)?|\.\d+)\s*([a-z]+)"


def parse_duration(duration: str | float | timedelta) -> float:
    """Seconds, from a number of them or from text such as "90s", "10m" or "1h30m"."""
    text = str(duration.total_seconds() if isinstance(duration, timedelta) else duration)
    text = text.strip().lower()
    try:
        if re.fullmatch(f"(?:{_AMOUNT})+", text):
            seconds = sum(float(n) * _SECONDS[unit] for n, unit in re.findall(_AMOUNT, text))
        else:
            seconds = float(text)
    except (KeyError, ValueError):
        seconds = math.nan
    if not 0 < seconds < math.inf:
        remedy = "Give seconds above 0, or write 90s, 10m, 1.5h or 1h30m."
        raise InputError(f"{shown(duration)} is not a length of time.", remedy)
    return seconds


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value  # as in 1e3


def _spelled(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def _one_or_more(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _not_too_many(parameters: Any) -> Any:
    check_parameter_count(len(parameters) if isinstance(parameters, dict) else 0)
    return parameters


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | dict) else value


def _by_name(objectives: Any) -> Any:
    """A list holds names, which are minimised, or single pairs."""
    if not isinstance(objectives, str | list):
        return objectives
    pairs = [
        one if isinstance(one, dict) else {str(one): "minimize"} for one in _listed(objectives)
    ]
    return {name: direction for pair in pairs for name, direction in pair.items()}


_SETTING = {"type": ["string", "number", "boolean", "null", "array"]}
_SETTINGS = {"type": "array", "items": _SETTING, "minItems": 1}
_OR_ONE = {"type": ["array", "string"], "items": {"type": "string"}}

Whole = Annotated[int, BeforeValidator(_whole)]
Condition = Annotated[
    str, BeforeValidator(_spelled), WithJsonSchema({"type": ["string", "boolean"]})
]
AnySetting = Annotated[Any, WithJsonSchema(_SETTING)]
Bound = Annotated[Any, WithJsonSchema({"type": ["number", "string"]})]
Duration = Annotated[
    float, BeforeValidator(parse_duration), WithJsonSchema({"type": ["number", "string"]})
]
Direction = Literal["minimize", "maximize"]
Objectives = Annotated[
    dict[str, Direction],
    BeforeValidator(_by_name),
    WithJsonSchema(
        {
            "type": ["object", "array", "string"],
            "additionalProperties": {"enum": ["minimize", "maximize"]},
        }
    ),
]
Texts = Annotated[list[str], BeforeValidator(_listed), WithJsonSchema(_OR_ONE)]
Instances = Annotated[Any, WithJsonSchema({"type": ["array", "object", "string", "null"]})]
LevelsSpec = Annotated[
    Any,
    WithJsonSchema({"anyOf": [_SETTINGS, {"type": "object", "additionalProperties": _SETTINGS}]}),
]


class _Model(BaseModel):
    """A strict model: no unknown keys, no conversions, no infinities."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class ParameterSpec(_Model):
    """Either `choices`, or a `type` with a `range`."""

    choices: list[AnySetting] | None = Field(None, description="The values to choose from.")
    ordered: bool = Field(False, description="Whether neighbouring choices are alike.")
    type: Literal["int", "float"] | None = Field(None, description="The kind of number.")
    range: list[Bound] | None = Field(
        None, description="[low, high], both included. A bound may be an expression."
    )
    log: bool = Field(False, description="Search the range on a logarithmic scale.")
    digits: Whole | None = Field(None, ge=0, le=15, description="Decimal places of a float.")
    step: float | None = Field(None, gt=0, description="The distance between values, from `low`.")
    special: Annotated[list[AnySetting], BeforeValidator(_one_or_more)] = Field(
        [], description="Values beside the range, such as -1, auto or null."
    )
    default: AnySetting = Field(None, description="The value in the baseline.")
    when: Condition | None = Field(None, description="The parameter is active only if this holds.")
    levels: LevelsSpec = Field(
        None, description="Values for a factorial design: a list, or condition: list."
    )
    flag: str | None = Field(None, description="How a command spells the parameter, such as -a=.")


class SpaceFile(_Model):
    """What racetune may tune, on which instances, and for how long."""

    target: Any = Field(None, description="module:function, file.py:function, or a command.")
    direction: Direction = Field("minimize", description="Which is better.")
    objectives: Objectives = Field(
        {}, description="One to four measures that the target returns, each with its direction."
    )
    constraints: Texts = Field([], description="Bounds on a measure's mean: memory <= 4000.")
    parameters: Annotated[dict[str, ParameterSpec], BeforeValidator(_not_too_many)] = Field(
        json_schema_extra={"maxProperties": MAX_PARAMETERS}, description="What to tune, by name."
    )
    forbidden: Texts = Field(
        [], description="A configuration for which one of these holds is never run."
    )
    fixed: dict[str, Any] = Field(
        {}, strict=False, description="Passed to the target with every configuration."
    )
    initial: Annotated[list[dict[str, AnySetting]], BeforeValidator(_listed)] = Field(
        [], description="Configurations to try first. Missing values are the defaults."
    )
    instances: Instances = Field(None, description="A list, or class name: list.")
    test_instances: Instances = Field(None, description="Used for the verdict, never to choose.")
    features: Annotated[Any, WithJsonSchema({"type": ["string", "object"]})] = Field(
        None, description="A table with a column `instance`, and numbers that describe each one."
    )
    fidelity: Annotated[Any, WithJsonSchema({"type": "object", "maxProperties": 1})] = Field(
        None, description="name: [least, full]. A setting that makes runs shorter and cheaper."
    )
    history: Annotated[Any, WithJsonSchema(_OR_ONE)] = Field(
        None, description="Earlier runs to learn from: folders of tunings, or CSV files."
    )
    normalize: bool = Field(False, description="Divide each instance's costs by their spread.")
    failure_cost: float | None = Field(None, description="What a failed run counts as.")
    budget: Whole | None = Field(None, ge=1, description="Runs of the search.")
    validation: Whole | None = Field(None, ge=0, description="Further runs for the verdict.")
    holdout: bool = Field(True, description="Whether instances may be set aside for the verdict.")
    time: Duration | None = Field(None, description="The length of the tuning, such as 10m.")
    timeout: Duration | None = Field(None, description="Seconds for one run.")
    deterministic: bool = Field(False, description="The seed makes no difference to the target.")
    tuner: str = Field("auto", description="auto, frace, holm, optuna, iterated, tpe or random.")
    seed: Whole | None = Field(None, ge=0, description="The same seed repeats a tuning.")


def json_schema() -> dict[str, Any]:
    """The schema for editors, as published in docs/space.schema.json."""
    schema, target = SpaceFile.model_json_schema(), TargetSpec.model_json_schema()
    schema["$defs"] |= target.pop("$defs") | {"TargetSpec": target}
    forms = [{"type": ["string", "array", "null"]}, {"$ref": "#/$defs/TargetSpec"}]
    schema["properties"]["target"]["anyOf"] = forms
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "string": "text",
    "list": "a list",
    "tuple": "a list",
    "dict": "a mapping",
    "model": "a mapping",
}
_EXAMPLE = "Write {choices: [a, b]}, or {type: int, range: [1, 50]}."
# Other tools' words, which no spelling check would lead to ours.
_SYNONYMS = {
    **dict.fromkeys(["values", "options", "categories", "enum"], "choices"),
    **dict.fromkeys(["min", "max", "low", "high", "lower", "upper", "bounds", "domain"], "range"),
    **dict.fromkeys(["condition", "conditions", "if", "depends", "depends_on"], "when"),
    **dict.fromkeys(["n_trials", "trials", "runs", "maxExperiments"], "budget"),
    **dict.fromkeys(["objective", "directions", "metrics"], "objectives"),
    **dict.fromkeys(["warm_start", "runhistory"], "history"),
    "instance_features": "features",
    "params": "parameters",
    "real": "float",
    "double": "float",
    "integer": "int",
    "scale": "log",
    **dict.fromkeys(["q", "by", "increment"], "step"),
    "switch": "flag",
}


def validated(model: type[Model], content: Any, places: SourceMap, keys: Keys = ()) -> Model:
    """The model of `content`, or an InputError for its first mistake."""
    try:
        return model.model_validate(content)
    except ValidationError as error:
        # An unknown key goes first: it is often the misspelling of one that is missing.
        first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        inner = first["loc"] if model is SpaceFile else first["loc"][:1]
        where = (*keys, *(key for key in inner if key != "[key]"))
        raise places.error(where, *_wording(dict(first), where, model)) from None


def _wording(detail: dict[str, Any], keys: Keys, model: type[BaseModel]) -> tuple[str, str]:
    kind, value, context = detail["type"], detail["input"], detail.get("ctx", {})
    in_parameter = len(keys) > 1 and keys[0] == "parameters"
    subject = ".".join(map(str, keys[in_parameter:]))
    if isinstance(error := context.get("error"), InputError):
        return error.cause, error.remedy
    if kind == "value_error":
        cause, stop, remedy = str(error).partition(". ")
        return cause + stop.strip(), remedy
    if kind == "extra_forbidden":
        known = (ParameterSpec if in_parameter else model).model_fields
        owner = f" in {keys[-2]}" if len(keys) > 1 else ""
        return f"unknown key {keys[-1]!r}{owner}.", _key_remedy(keys, list(known))
    if kind == "missing":
        return f"`{subject}` is missing.", f"Add it, with a line for each. {_EXAMPLE}"
    if kind == "literal_error":
        known_words = re.findall(r"'(\w+)'", context["expected"])
        remedy = suggestion(_SYNONYMS.get(str(value), value), known_words)
        if keys[-1] == "type" and not remedy.startswith("Did"):
            remedy += " For words, or true and false, give `choices` and no `type`."
        return f"{subject} cannot be {shown(value)}.", remedy
    if expected := _EXPECTED.get(kind.split("_")[0]):
        remedy = _EXAMPLE if in_parameter and len(keys) == 2 else f"Write {expected}."
        remedy = "Put it in quotes." if expected == "text" else remedy
        return f"{subject} must be {expected}, not {shown(value)}.", remedy
    should = detail["msg"].removeprefix("Input ")
    return f"{subject} cannot be {shown(value)}.", f"It {should[0].lower()}{should[1:]}."


def _key_remedy(keys: Keys, known: list[str]) -> str:
    key = keys[-1]
    if len(keys) > 1 and key in SpaceFile.model_fields:
        return "It belongs at the top level of the file."
    if len(keys) == 1 and key in TargetSpec.model_fields:
        return "It belongs under `target`."
    return suggestion(_SYNONYMS[key] if _SYNONYMS.get(key) in known else key, known)
