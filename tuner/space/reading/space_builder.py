"""From the `parameters` and `forbidden` keys to a Space, with every mistake found on the way."""

import graphlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tuner.errors import InputError, shown
from tuner.space.language.expressions import Expression
from tuner.space.language.syntax import Value
from tuner.space.parameters import Choice, Levels, Number, Parameter, checked_value
from tuner.space.reading.baseline import with_settled_defaults
from tuner.space.reading.document import SourceMap
from tuner.space.reading.expression_compiler import ExpressionCompiler
from tuner.space.reading.schema import ParameterSpec, SpaceFile
from tuner.space.space import Space

MAX_INTEGER = 2**53  # beyond it, floats skip whole numbers
MAX_FLOAT = 1e300


def build_space(file: SpaceFile, places: SourceMap) -> Space:
    """The space that a file describes, or an InputError at its first mistake."""
    _check_names(file, places)
    choices: dict[str, Choice | None] = {}
    for name, spec in file.parameters.items():
        _check_kind(name, spec, places)
        with places.at("parameters", name, "choices"):
            choices[name] = None if spec.choices is None else _choice(name, spec)
    compiler = ExpressionCompiler(choices, file.fixed)
    parameters = [
        _parameter(name, spec, compiler, places) for name, spec in file.parameters.items()
    ]
    rules = []
    for position, text in enumerate(file.forbidden):
        with places.at("forbidden", position):
            rules.append(compiler.condition(text))
    stand_ins = [name for name, spec in file.parameters.items() if spec.default is None]
    try:
        space = Space(parameters, rules, stand_ins)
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
        kind, foreign = "a parameter with choices", ["range", "type", "log", "digits"]
    else:
        kind, foreign = f"type {spec.type}", ["ordered", *["digits"] * (spec.type == "int")]
    for key in foreign:
        if getattr(spec, key) is not None and getattr(spec, key) is not False:
            raise places.error((*keys, key), f"`{key}` does not go with {kind}.", "Remove it.")


def _choice(name: str, spec: ParameterSpec) -> Choice:
    if not spec.choices:
        raise InputError(f"{name} has no choices.", "List at least one.")
    for value in spec.choices:
        if not isinstance(value, Value) or (isinstance(value, float) and not math.isfinite(value)):
            remedy = (
                "Use words, finite numbers, true and false; let the target map them to objects."
            )
            raise InputError(f"{shown(value)} cannot be a choice of {name}.", remedy)
    _check_distinct(spec.choices, f"the choices of {name}")
    choices = tuple(spec.choices)
    return Choice(name=name, choices=choices, ordered=spec.ordered, default=choices[0])


def _check_distinct(values: Sequence[Value], what: str) -> None:
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{shown(value)} appears twice among {what}.", "Remove one.")
        seen.add(value)


def _parameter(
    name: str, spec: ParameterSpec, compiler: ExpressionCompiler, places: SourceMap
) -> Parameter:
    keys = ("parameters", name)
    with places.at(*keys, "range"):
        parameter = compiler.parameters[name] or _number(name, spec, compiler)
    with places.at(*keys, "when"):
        when = None if spec.when is None else compiler.condition(spec.when)
    with places.at(*keys, "default"):
        default = parameter.default if spec.default is None else _value(parameter, spec.default)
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
        name=name, low=low, high=high, integer=integer, log=spec.log, digits=spec.digits, default=0
    )
    if isinstance(low, Expression) or isinstance(high, Expression):
        return number
    if low > high:
        raise InputError(f"the range of {name} runs backwards.", f"Write [{high}, {low}].")
    return replace(number, default=number.middle(low, high))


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


def _value(parameter: Parameter, value: Any) -> Value:
    """A default or a level, held against the bounds that are constant."""
    if isinstance(parameter, Choice):
        return checked_value(parameter, value)
    low = -math.inf if isinstance(parameter.low, Expression) else parameter.low
    high = math.inf if isinstance(parameter.high, Expression) else parameter.high
    return checked_value(parameter, value, low, high)


def _levels(parameter: Parameter, values: Any) -> tuple[Value, ...]:
    if not isinstance(values, list) or not values:
        cause = f"the levels of {parameter.name} are {shown(values)}, not a list of values."
        raise InputError(cause, "Write a list, or a mapping from conditions to lists.")
    levels = tuple(_value(parameter, value) for value in values)
    _check_distinct(levels, f"the levels of {parameter.name}")
    return levels
