"""From the `parameters` and `forbidden` keys to a Space, with every mistake found on the way."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.given_values import MAX_FLOAT, checked_value
from tuner.space.language.expressions import Expression
from tuner.space.language.values import Setting, is_setting, key_of, quoted
from tuner.space.parameters import Choice, Levels, Number, Parameter
from tuner.space.reading.baseline import with_settled_defaults
from tuner.space.reading.document import SourceMap
from tuner.space.reading.expression_compiler import ExpressionCompiler
from tuner.space.reading.schema import ParameterSpec, SpaceFile
from tuner.space.space import Space

MAX_INTEGER = 2**53  # beyond it, floats skip whole numbers
MAX_SPECIAL = 100


def build_space(file: SpaceFile, places: SourceMap) -> Space:
    """The space that a file describes, or an InputError at its first mistake."""
    _check_names(file, places)
    choices: dict[str, Choice | None] = {}
    for name, spec in file.parameters.items():
        _check_kind(name, spec, places)
        with places.at("parameters", name, "choices"):
            choices[name] = None if spec.choices is None else _choice(name, spec)
        with places.at("parameters", name, "special"):
            _check_special(name, spec.special)
    special = {name: spec.special for name, spec in file.parameters.items() if spec.special}
    compiler = ExpressionCompiler(choices, file.fixed, special)
    parameters = [
        _parameter(name, spec, compiler, places) for name, spec in file.parameters.items()
    ]
    rules = []
    for position, text in enumerate(file.forbidden):
        with places.at("forbidden", position):
            rules.append(compiler.condition(text))
    made_up = [name for name, spec in file.parameters.items() if not _has_default(spec)]
    try:
        space = Space(parameters, rules, made_up)
    except graphlib.CycleError as error:
        cycle = error.args[1][::-1]
        cause = f"parameters depend on each other in a circle: {' needs '.join(cycle)}."
        remedy = (
            "Remove one of these conditions or bounds; a `forbidden` rule can tie them instead."
        )
        raise places.error(("parameters", cycle[0]), cause, remedy) from None
    return with_settled_defaults(space, places)


def _check_names(file: SpaceFile, places: SourceMap) -> None:
    if not file.parameters:
        remedy = "Add one, such as `tenure: {type: int, range: [1, 50]}`."
        raise places.error(("parameters",), "there is no parameter to tune.", remedy)
    for name in file.parameters:
        if not name.strip() or "`" in name or not name.isprintable():
            cause = f"{shown(name)} cannot be a parameter's name."
            raise places.error(("parameters", name), cause, "Use visible characters other than `.")
        if name in file.fixed:
            remedy = f"Remove one. To pin the parameter, give it `choices: [{file.fixed[name]}]`."
            raise places.error(("fixed", name), f"{name} is both tuned and fixed.", remedy)


def _check_kind(name: str, spec: ParameterSpec, places: SourceMap) -> None:
    keys = ("parameters", name)
    if spec.choices is None and spec.range is None:
        remedy = "Give it `choices: [a, b]`, or `type: int` and `range: [1, 50]`."
        raise places.error(keys, f"{name} has neither choices nor a range.", remedy)
    if spec.choices is None and spec.type is None:
        remedy = "Add `type: int` or `type: float`."
        raise places.error(keys, f"{name} has a range but no type.", remedy)
    if spec.choices is not None:
        kind, foreign = "a parameter with choices", ["range", "type", "log", "digits", "step"]
    else:
        kind, foreign = f"type {spec.type}", ["ordered", *["digits"] * (spec.type == "int")]
    if spec.choices is not None and spec.special:
        remedy = "List these values among the choices."
        raise places.error((*keys, "special"), "`special` goes beside a range.", remedy)
    if spec.step is not None and spec.digits is not None:
        raise places.error((*keys, "digits"), "`digits` does not go with `step`.", "Remove it.")
    if spec.step is not None and spec.type == "int" and spec.step != int(spec.step):
        cause = f"{name} is an int, but its step is {spec.step}."
        raise places.error((*keys, "step"), cause, "Use a whole number, or `type: float`.")
    for key in foreign:
        if getattr(spec, key) is not None and getattr(spec, key) is not False:
            raise places.error((*keys, key), f"`{key}` does not go with {kind}.", "Remove it.")


def _has_default(spec: ParameterSpec) -> bool:
    """`default: null` gives one only where null is among the values."""
    takes_null = None in (spec.choices or spec.special)
    return spec.default is not None or (takes_null and "default" in spec.model_fields_set)


def _choice(name: str, spec: ParameterSpec) -> Choice:
    if not spec.choices:
        raise InputError(f"{name} has no choices.", "List at least one.")
    _check_settings(spec.choices, "choice", name)
    choices = tuple(spec.choices)
    return Choice(name=name, choices=choices, ordered=spec.ordered, default=choices[0])


def _check_special(name: str, values: Sequence[Any]) -> None:
    if len(values) > MAX_SPECIAL:
        cause = f"{name} has more than the limit of {MAX_SPECIAL} special values."
        raise InputError(cause, "Use `choices`.")
    _check_settings(values, "special value", name)


def _check_settings(values: Sequence[Any], noun: str, name: str) -> None:
    seen = set()
    for value in values:
        if not is_setting(value):
            remedy = (
                "Use words, finite numbers, true, false, null and lists of these; "
                "let the target map them to objects."
            )
            raise InputError(f"{shown(value)} cannot be a {noun} of {name}.", remedy)
        if key_of(value) in seen:
            cause = f"{quoted(value)} appears twice among the {noun}s of {name}."
            raise InputError(cause, "Remove one, or put them in quotes if their spelling counts.")
        seen.add(key_of(value))


def _parameter(
    name: str, spec: ParameterSpec, compiler: ExpressionCompiler, places: SourceMap
) -> Parameter:
    keys = ("parameters", name)
    with places.at(*keys, "range"):
        parameter = compiler.parameters[name] or _number(name, spec, compiler)
    with places.at(*keys, "when"):
        when = None if spec.when is None else compiler.condition(spec.when)
    with places.at(*keys, "default"):
        default = _value(parameter, spec.default) if _has_default(spec) else parameter.default
    by_condition = spec.levels if isinstance(spec.levels, dict) else {None: spec.levels}
    levels = []
    for text, values in by_condition.items() if spec.levels is not None else ():
        with places.at(*keys, "levels", *[text] * (text is not None)):
            condition = None if text is None else compiler.condition(str(text))
            levels.append(Levels(condition, _levels(parameter, values)))
    return replace(parameter, when=when, default=default, levels=tuple(levels), flag=spec.flag)


def _number(name: str, spec: ParameterSpec, compiler: ExpressionCompiler) -> Number:
    if not spec.range or len(spec.range) != 2:
        remedy = "Write [low, high], and decimals with a point. For a list of values use `choices`."
        raise InputError(f"the range of {name} is {shown(spec.range)}, not two bounds.", remedy)
    integer = spec.type == "int"
    low, high = (_bound(name, end, integer, compiler) for end in spec.range)
    if spec.log and any(not isinstance(end, Expression) and end <= 0 for end in (low, high)):
        remedy = "Raise the lower bound, or remove `log`."
        raise InputError(f"{name} has a log scale, so its range must be above 0.", remedy)
    number = Number(
        name=name,
        low=low,
        high=high,
        integer=integer,
        log=spec.log,
        digits=spec.digits,
        step=int(spec.step) if integer and spec.step else spec.step,
        special=tuple(spec.special),
        default=0,
    )
    _check_apart(number)
    if isinstance(low, Expression) or isinstance(high, Expression):
        return number
    if low > high:
        raise InputError(f"the range of {name} runs backwards.", f"Write [{high}, {low}].")
    if spec.step and not (low == high or 1 - 1e-9 <= (high - low) / spec.step <= MAX_INTEGER):
        cause = f"a step of {number.step} does not fit the range of {name}."
        raise InputError(cause, "Change the step, or remove it.")
    high = (int if integer else float)(number.last_step(low, high))
    return replace(number, high=high, default=number.middle(low, high))


def _check_apart(number: Number) -> None:
    """Refuse a special value such as true or 1.0, where the range holds its equal 1."""
    low, high = _constant_bounds(number)
    for value in number.special:
        is_twin = isinstance(value, bool) or (
            number.integer and isinstance(value, float) and value.is_integer()
        )
        if is_twin and low <= value <= high:
            cause = f"the special value {value} equals {int(value)}, which is in the range too."
            raise InputError(cause, "Narrow the range, or use a word that the target maps to it.")


def _constant_bounds(number: Number) -> tuple[float, float]:
    low = -math.inf if isinstance(number.low, Expression) else number.low
    return low, math.inf if isinstance(number.high, Expression) else number.high


def _bound(name: str, end: Any, integer: bool, compiler: ExpressionCompiler) -> float | Expression:
    if isinstance(end, str):
        expression = compiler.bound(end)
        if expression.names:
            return expression
        end = float(expression.root.on_config({}))
    limit = MAX_INTEGER if integer else MAX_FLOAT
    if isinstance(end, bool) or not isinstance(end, int | float) or not abs(end) <= limit:
        remedy = f"Give an expression, or a number within ±{limit:.0e}."
        raise InputError(f"{shown(end)} cannot be a bound of {name}.", remedy)
    if integer and end != int(end):
        remedy = "Use whole numbers, or `type: float`."
        raise InputError(f"{name} is an int, but its range has the bound {end}.", remedy)
    return int(end) if integer else float(end)


def _value(parameter: Parameter, value: Any) -> Setting:
    """A default or a level, held against the bounds that are constant."""
    if isinstance(parameter, Choice):
        return checked_value(parameter, value)
    return checked_value(parameter, value, *_constant_bounds(parameter))


def _levels(parameter: Parameter, values: Any) -> tuple[Setting, ...]:
    if not isinstance(values, list) or not values:
        cause = f"the levels of {parameter.name} are {shown(values)}, not a list of values."
        raise InputError(cause, "Write a list, or a mapping from conditions to lists.")
    levels = tuple(_value(parameter, value) for value in values)
    _check_settings(levels, "level", parameter.name)
    return levels
