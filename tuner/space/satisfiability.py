"""Whether a condition can hold anywhere in a space, by branch and prune over boxes of values.

Sampling cannot tell a rare condition from an impossible one. This search answers "impossible"
only with a proof, and gives up when it has spent its effort.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from tuner.space.language.expressions import Constant, Expression, Node, Operation
from tuner.space.language.interval_arithmetic import ONLY_NAN, Interval, enclose
from tuner.space.language.syntax import Value
from tuner.space.parameters import Choice, Config, Number, Parameter
from tuner.space.space import Space

_EFFORT = 20_000  # boxes times the parameters and rules in each

Box = dict[str, Interval]
Answer = Config | Literal["impossible", "undecided"]


def find_witness(space: Space, goal: Expression | None, rules: Sequence[Expression] = ()) -> Answer:
    """A configuration in which `goal` holds and none of the `rules` does."""
    return _BranchAndPrune(space, goal, rules).run()


class _BranchAndPrune:
    """A depth-first search that splits boxes, and drops those that intervals rule out."""

    def __init__(self, space: Space, goal: Expression | None, rules: Sequence[Expression]) -> None:
        self.space, self.goal, self.rules = space, goal, rules
        expressions = [*filter(None, [goal]), *rules]
        relevant = space.ancestors({name for e in expressions for name in e.names})
        self.order = [parameter for parameter in space.order if parameter.name in relevant]
        expressions += [parameter.when for parameter in self.order if parameter.when]
        self.constants = sorted({c for e in expressions for c in _constants(e.root)})

    def run(self) -> Answer:
        pending = [{parameter.name: _whole_range(parameter) for parameter in self.order}]
        proven = True
        for _ in range(_EFFORT // (1 + len(self.order) + len(self.rules))):
            if not pending:
                return "impossible" if proven else "undecided"
            box = pending.pop()
            values = self.narrowed(box)
            if values is None or (open_questions := self.undecided(values)) is None:
                continue
            if not open_questions and (config := self.witness(values)) is not None:
                return config
            names = sorted(open_questions[0].names) if open_questions else list(values)
            halves = self.split(names, values)
            proven &= bool(halves)
            pending += [box | half for half in halves]
        return "undecided"

    def narrowed(self, box: Box) -> Box | None:
        """What the parameters can be in the box, given conditions and bounds; None if nothing."""
        values: Box = {}
        for parameter in self.order:
            low, high, _ = box[parameter.name]
            truth = enclose(parameter.when.root, values) if parameter.when else Interval(1, 1)
            inactive = truth.low < 1
            if isinstance(parameter, Number):
                floor, ceiling = (
                    _enclose_bound(b, values) for b in (parameter.low, parameter.high)
                )
                inactive |= floor.nan or ceiling.nan
                lowest, highest = parameter.inward(floor.low, ceiling.high)
                low, high = max(low, float(lowest)), min(high, float(highest))
            if truth.high == 1 and low <= high:
                values[parameter.name] = Interval(low, high, inactive)
            elif inactive:
                values[parameter.name] = ONLY_NAN
            else:
                return None
        return values

    def undecided(self, values: Box) -> list[Expression] | None:
        """The expressions that could still go either way; None if the box is ruled out."""
        questions = []
        for expression in [*filter(None, [self.goal]), *self.rules]:
            truth = enclose(expression.root, values)
            if truth.high < 1 if expression is self.goal else truth.low == 1:
                return None
            if truth.low < 1 <= truth.high:
                questions.append(expression)
        return questions

    def witness(self, values: Box) -> Config | None:
        def pick(parameter: Parameter, low: Any, high: Any) -> Value:
            interval = values.get(parameter.name, ONLY_NAN)
            if isinstance(parameter, Choice):
                index = parameter.index[parameter.default]
                return parameter.choices[int(_clipped(index, interval))]
            return min(max(_clipped(float(parameter.default), interval), low), high)

        config = self.space.build(pick)
        holds = not self.goal or self.goal.holds(config)
        return config if holds and not any(rule.holds(config) for rule in self.rules) else None

    def split(self, names: list[str], values: Box) -> list[Box]:
        """Parts of the range of one parameter that bears on these names."""
        candidates = list(dict.fromkeys(self.bearing_on(names, values)))
        wide = [name for name in candidates if values[name].low < values[name].high]
        for name in wide:
            low, high, _ = values[name]
            if isinstance(self.space.by_name[name], Choice):
                return [{name: Interval(i, i)} for i in range(int(high), int(low) - 1, -1)]
            for constant in (c for c in self.constants if low <= c <= high):
                return self.cut(name, values[name], constant)
        if not (finite := [n for n in wide if math.isfinite(values[n].high - values[n].low)]):
            return []
        name = max(finite, key=lambda n: values[n].high - values[n].low)
        return self.cut(name, values[name], (values[name].low + values[name].high) / 2)

    def bearing_on(self, names: list[str], values: Box) -> Iterator[str]:
        """The names, then those that leave their activity or range in doubt, nearest first."""
        queue = list(names)
        for name in queue:
            yield name
            parameter = self.space.by_name[name]
            in_doubt = values[name].nan or (isinstance(parameter, Number) and parameter.dependent)
            if in_doubt:
                queue += sorted(parameter.needs - set(queue))

    def cut(self, name: str, interval: Interval, point: float) -> list[Box]:
        """What lies above the point, below it, and at it."""
        parameter = self.space.by_name[name]
        if isinstance(parameter, Number) and parameter.integer:
            point = math.floor(point)
            below, above = point - 1.0, point + 1.0
        else:
            below, above = math.nextafter(point, -math.inf), math.nextafter(point, math.inf)
        ends = [(above, interval.high), (interval.low, below), (point, point)]
        return [{name: Interval(low, high)} for low, high in ends if low <= high]


def _whole_range(parameter: Parameter) -> Interval:
    if isinstance(parameter, Choice):
        return Interval(0, len(parameter.choices) - 1)
    return Interval(-math.inf, math.inf)  # `narrowed` applies the bounds


def _enclose_bound(bound: float | Expression, values: Box) -> Interval:
    return enclose(bound.root, values) if isinstance(bound, Expression) else Interval(bound, bound)


def _clipped(value: float, interval: Interval) -> float:
    return min(max(value, interval.low), interval.high) if interval.has_numbers else value


def _constants(node: Node) -> Iterator[float]:
    if isinstance(node, Constant):
        yield node.value
    elif isinstance(node, Operation):
        for argument in node.arguments:
            yield from _constants(argument)
