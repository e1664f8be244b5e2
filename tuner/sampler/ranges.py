"""One parameter's range, as far as the trials have shown it."""

from typing import Any

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

SETTLED = 20  # trials in a row after which a new range has replaced the earlier ones
LARGEST_INTEGER = 2**53  # that a space takes

Numeric = IntDistribution | FloatDistribution


def nearest(value: float, kind: BaseDistribution) -> float:
    """The closest value that `kind` allows."""
    if not isinstance(kind, Numeric):
        return value
    value = min(max(value, kind.low), kind.high)
    if not kind.step:
        return value
    on_grid = min(kind.low + round((value - kind.low) / kind.step) * kind.step, kind.high)
    return value if abs(on_grid - value) < 1e-8 * kind.step else on_grid


def outline(kind: BaseDistribution) -> tuple[Any, ...]:
    """What tells two ranges of a parameter apart. Optuna's own comparison is far slower."""
    if isinstance(kind, CategoricalDistribution):
        return (len(kind.choices),)  # a study does not let them change
    assert isinstance(kind, Numeric)
    return kind.low, kind.high, kind.step, kind.log


class ObservedRange:
    """The smallest range that holds all those in use, and its form in a space.

    Ranges that alternate depend on the instance or on other parameters, and all stay in use. A
    range that is new and then lasts comes from a change to the objective, and ends the others.
    """

    def __init__(self, kind: BaseDistribution) -> None:
        self.kind, self._latest = kind, outline(kind)
        self._seen = {self._latest}
        self._streak = 0

    def note(self, kind: BaseDistribution) -> None:
        if (latest := outline(kind)) != self._latest:
            self._streak = int(latest not in self._seen)
            self._seen.add(latest)
            self.kind, self._latest = _hull(self.kind, kind), latest
        elif self._streak:
            self._streak += 1
        if self._streak == SETTLED:
            self.kind, self._seen = kind, {latest}

    def keys(self) -> dict[str, Any]:
        """The parameter's keys in a space file. Choices and steps are counted from 0."""
        kind = self.kind
        if isinstance(kind, CategoricalDistribution):
            return {"choices": list(range(len(kind.choices)))}
        assert isinstance(kind, Numeric)
        ends = [self.to_space(kind.low), self.to_space(kind.high)]
        is_whole = kind.step and ends[1] <= LARGEST_INTEGER
        return {"type": "int" if is_whole else "float", "range": ends, "log": bool(kind.log)}

    @property
    def grid(self) -> tuple[float, float | None]:
        """The value that is 0 in the space, and the step; None for a real number without one."""
        if not isinstance(self.kind, Numeric):
            return 0, 1
        return 0 if self.kind.log else self.kind.low, self.kind.step

    def to_space(self, value: float) -> float:
        origin, step = self.grid
        return round((value - origin) / step) if step else value

    def from_space(self, value: Any) -> float:
        origin, step = self.grid
        return float(nearest(origin + value * step if step else value, self.kind))

    def holds(self, value: float) -> bool:
        if isinstance(self.kind, CategoricalDistribution):
            return value < len(self.kind.choices)
        return nearest(value, self.kind) == value


def _hull(old: BaseDistribution, new: BaseDistribution) -> BaseDistribution:
    if not isinstance(old, Numeric) or type(new) is not type(old) or new.log != old.log:
        return new
    low, high = min(old.low, new.low), max(old.high, new.high)
    shifts = (old.low - new.low) / (new.step or 1)
    step = new.step if old.step == new.step and abs(shifts - round(shifts)) < 1e-8 else None
    if isinstance(new, IntDistribution):
        return IntDistribution(int(low), int(high), new.log, int(step or 1))
    # Optuna moves an upper end that round-off has put just short of the grid a whole step down.
    hull = FloatDistribution(low, high, new.log)
    hull.step = step
    return hull
