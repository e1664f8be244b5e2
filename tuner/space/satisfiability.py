"""Whether a condition can hold anywhere in a space, by branch and prune over boxes of values.

Sampling cannot tell a rare condition from an impossible one. This search answers "impossible"
only with a proof, and gives up when it has spent its effort.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, Literal

from tuner.space.language.expressions import Constant, Expression, LookupTable, Node, Operation
from tuner.space.language.interval_arithmetic import ONLY_NAN, Interval, enclose
from tuner.space.language.values import SPECIAL_CODE, Setting
from tuner.space.parameters import Choice, Config, Number, Parameter
from tuner.space.space import Pick, Space

_EFFORT = 20_000  # boxes times the parameters and rules in each
_SHARED_EFFORT = 3 * _EFFORT  # for all questions about one space
_NEARBY_BOXES = 50
_FEW_CHOICES = 64  # are tried one by one, and more are halved

Box = dict[str, Interval]
Answer = Config | Literal["impossible", "undecided"]


def find_witness(space: Space, rules: Sequence[Expression]) -> Answer:
    """A configuration in which none of the `rules` holds."""
    search = _BranchAndPrune(space, None, rules, space.ancestors(_names_in(rules)))
    for values in search.promising(_EFFORT // search.size):
        config = space.build(_near_defaults(values))
        if not any(rule.holds(config) for rule in rules):
            return config
    return "impossible" if search.is_complete else "undecided"


class Prover:
    """Answers many questions about one space, at a cost that grows only with their number.

    It first looks only at the parameters that a condition names, as if they were free. What is
    impossible then is impossible. The searches through all their ancestors share one effort.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.never_active: set[str] = set()  # known so far, which shortens later proofs
        self._effort = _SHARED_EFFORT

    def is_impossible(self, goal: Expression) -> bool:
        """Whether the condition is proven never to hold."""
        nearby = _BranchAndPrune(self.space, goal, (), goal.names, self.never_active)
        if isinstance(goal.root, LookupTable):  # its enclosure is exact
            found = nearby.narrowed(nearby.whole_box())
            if found is None or nearby.undecided(found) is None:
                return True
        elif (found := next(nearby.promising(_NEARBY_BOXES), None)) is None and nearby.is_complete:
            return True
        # A lone parent that is active can have any of its values, whatever its ancestors have.
        is_settled = len(goal.names) == 1 and not _is_dependent(nearby.order[0])
        if found is not None and is_settled and not goal.holds({}):
            return False
        return self._is_disproved(goal, with_rules=False)

    def is_always_forbidden(self, goal: Expression) -> bool:
        """Whether the condition is proven to hold only where a rule does too."""
        return self._is_disproved(goal, with_rules=True)

    def _is_disproved(self, goal: Expression, with_rules: bool) -> bool:
        if self._effort <= 0:
            return False
        related = self.space.ancestors(goal.names)
        rules = [rule for rule in self.space.forbidden if with_rules and rule.names <= related]
        search = _BranchAndPrune(self.space, goal, rules, related, self.never_active)
        found = next(search.promising(min(_EFFORT, self._effort // 2) // search.size), None)
        self._effort -= (1 + search.visited) * search.size
        return found is None and search.is_complete


class _BranchAndPrune:
    """A depth-first search that splits boxes, and drops those that intervals rule out.

    A parameter that needs one outside the `scope` is free: inactive, or of any value.
    """

    def __init__(
        self,
        space: Space,
        goal: Expression | None,
        rules: Sequence[Expression],
        scope: Collection[str],
        never_active: Collection[str] = (),
    ) -> None:
        self.space, self.goal, self.rules, self.never_active = space, goal, rules, never_active
        self.order = [space.by_name[name] for name in sorted(scope, key=space.rank.__getitem__)]
        self.free = {p.name for p in self.order if not all(name in scope for name in p.needs)}
        conditions = (p.when for p in self.order if p.name not in self.free)
        expressions = filter(None, [goal, *rules, *conditions])
        self.constants = sorted({c for e in expressions for c in _constants(e.root)})
        self.size = 1 + len(self.order) + len(rules)
        self.visited = 0
        self.is_complete = False  # whether every box was followed to its end

    def promising(self, most_boxes: int) -> Iterator[Box]:
        """The boxes that intervals cannot fault. One that is passed over is split further."""
        pending, proven = [self.whole_box()], True
        while pending and self.visited < most_boxes:
            self.visited += 1
            box = pending.pop()
            values = self.narrowed(box)
            if values is None or (open_questions := self.undecided(values)) is None:
                continue
            if not open_questions:
                yield values
            names = sorted(open_questions[0].names) if open_questions else list(values)
            parts = self.split(names, values)
            proven &= bool(parts)
            pending += [box | part for part in parts]
        self.is_complete = proven and not pending

    def whole_box(self) -> Box:
        return {parameter.name: _all_codes(parameter) for parameter in self.order}

    def narrowed(self, box: Box) -> Box | None:
        """What the parameters can be in the box, given conditions and bounds; None if nothing."""
        values: Box = {}
        for parameter in self.order:
            name = parameter.name
            if name in self.never_active or name in self.free:
                values[name] = ONLY_NAN if name in self.never_active else box[name]
                continue
            low, high, _ = box[name]
            truth = enclose(parameter.when.root, values) if parameter.when else Interval(1, 1)
            inactive = truth.low < 1
            if isinstance(parameter, Number) and parameter.dependent:
                low, high, unknown = _within_bounds(parameter, box[name], values)
                inactive |= unknown
            if truth.high == 1 and low <= high:
                values[name] = Interval(low, high, inactive)
            elif inactive:
                values[name] = ONLY_NAN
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

    def split(self, names: list[str], values: Box) -> list[Box]:
        """Parts of one parameter that bears on these names. The last is tried first."""
        candidates = list(self.bearing_on(names, values))
        for name in candidates:
            low, high, nan = values[name]
            if name in self.free and nan and low <= high:
                return [{name: ONLY_NAN}, {name: Interval(low, high)}]
        wide = [name for name in candidates if values[name].low < values[name].high]
        for name in wide:
            if parts := self.natural_parts(self.space.by_name[name], values[name]):
                return [{name: part} for part in parts]
        if not (finite := [n for n in wide if math.isfinite(values[n].high - values[n].low)]):
            return []
        name = max(finite, key=lambda n: values[n].high - values[n].low)
        middle = (values[name].low + values[name].high) / 2
        return [{name: part} for part in _cut(self.space.by_name[name], values[name], middle)]

    def natural_parts(self, parameter: Parameter, interval: Interval) -> list[Interval]:
        """Its choices, its special values and its range, or the sides of a constant; if any."""
        low, high, _ = interval
        if isinstance(parameter, Choice):
            if high - low >= _FEW_CHOICES:
                return _cut(parameter, interval, (low + high) / 2)
            return [Interval(i, i) for i in range(int(high), int(low) - 1, -1)]
        if parameter.special and high >= SPECIAL_CODE:
            codes = map(parameter.code, parameter.special)
            return [*(Interval(code, code) for code in codes), Interval(low, _top(parameter))]
        constant = next((c for c in self.constants if low <= c <= high), None)
        return [] if constant is None else _cut(parameter, interval, constant)

    def bearing_on(self, names: list[str], values: Box) -> Iterator[str]:
        """The names, then those that leave their activity or range in doubt, nearest first."""
        queue, seen = list(names), set(names)
        for name in queue:
            yield name
            parameter = self.space.by_name[name]
            if name not in self.free and (values[name].nan or _is_dependent(parameter)):
                queue += sorted(parameter.needs - seen)
                seen |= parameter.needs


def _cut(parameter: Parameter, interval: Interval, point: float) -> list[Interval]:
    """What lies above the point, below it, and at it."""
    if isinstance(parameter, Number) and parameter.step and isinstance(parameter.low, int | float):
        point = float(parameter.on_step(point, parameter.low))
        neighbours = (point - parameter.step, point + parameter.step)
        below, above = (float(parameter.on_step(one, parameter.low)) for one in neighbours)
    elif isinstance(parameter, Choice) or parameter.integer:
        point = math.floor(point)
        below, above = point - 1.0, point + 1.0
    else:
        below, above = math.nextafter(point, -math.inf), math.nextafter(point, math.inf)
    at = (max(point, interval.low), min(point, interval.high))
    ends = [(above, interval.high), (interval.low, below), at]
    return [Interval(low, high) for low, high in ends if low <= high]


def _all_codes(parameter: Parameter) -> Interval:
    if isinstance(parameter, Choice):
        return Interval(0, len(parameter.choices) - 1, True)
    low = -math.inf if isinstance(parameter.low, Expression) else parameter.low
    return Interval(low, len(parameter.special) * SPECIAL_CODE or _top(parameter), True)


def _top(number: Number) -> float:
    if isinstance(number.high, Expression):
        return math.nextafter(SPECIAL_CODE, 0) if number.special else math.inf
    return number.high


def _within_bounds(number: Number, codes: Interval, values: Box) -> Interval:
    """The codes that dependent bounds leave, with NaN if a bound may be unknown."""
    floor, ceiling = (
        enclose(end.root, values) if isinstance(end, Expression) else Interval(end, end)
        for end in (number.low, number.high)
    )
    low, high, _ = codes
    if not number.special or high < SPECIAL_CODE:
        lowest, highest = number.inward(floor.low, ceiling.high)
        low, high = max(low, float(lowest)), min(high, float(highest))
    return Interval(low, high, floor.nan or ceiling.nan)


def _near_defaults(values: Box) -> Pick:
    def pick(parameter: Parameter, *_: Any) -> Setting:
        code, codes = parameter.code(parameter.default), values.get(parameter.name, ONLY_NAN)
        return parameter.decoded(
            min(max(code, codes.low), codes.high) if codes.has_numbers else code
        )

    return pick


def _is_dependent(parameter: Parameter) -> bool:
    return isinstance(parameter, Number) and parameter.dependent


def _names_in(rules: Sequence[Expression]) -> set[str]:
    return {name for rule in rules for name in rule.names}


def _constants(node: Node) -> Iterator[float]:
    if isinstance(node, Constant):
        yield node.value
    elif isinstance(node, Operation):
        for argument in node.arguments:
            yield from _constants(argument)
