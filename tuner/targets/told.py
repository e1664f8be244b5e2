"""The target of ask and tell: the user makes the run, and tells what a function would return."""

import math
from typing import TYPE_CHECKING, Any

from tuner.targets.function import _copied, _crash
from tuner.targets.limits import Limits
from tuner.targets.outcome import Outcome, Task, from_value

if TYPE_CHECKING:
    from tuner.space import Scenario


class ToldTarget:
    """The two halves of a function's run: its arguments, and the reading of its result."""

    def __init__(self, scenario: "Scenario") -> None:
        self._fixed, self._measures = scenario.fixed, scenario.objective.measures
        self._limits = Limits(timeout=scenario.timeout or math.inf)
        self._cost_is_time = scenario.target is not None and scenario.target.measures_time

    def arguments(self, task: Task) -> tuple[dict[str, Any], Any, int]:
        return _copied({**self._fixed, **task.config}), _copied(task.instance), task.seed

    def outcome_of(self, task: Task, value: Any, seconds: float) -> Outcome:
        """`seconds` may include a wait in a queue, so only a told run time can be a time-out."""
        if isinstance(value, BaseException):
            return _crash(value, seconds)
        outcome = from_value(value, seconds, self._measures)
        if self._cost_is_time and outcome.cost is not None and outcome.cost >= self._limits.timeout:
            return self._limits.out_of_time(outcome.cost, seconds)
        return outcome
