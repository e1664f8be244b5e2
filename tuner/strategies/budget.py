"""The budget: runs and time, their division among a tuning's stages, and what is left of them."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from tuner.formats import NO_RUN_LIMIT
from tuner.space import Scenario
from tuner.stats.objective import Objective

DEFAULT_RUNS = 1000
CLASS_SHARE = 0.12  # of the runs and the time, for the classes' own searches together
FEWEST_CLASS_RUNS = 6
FEWEST_FOR_BOUNDS = 30  # unseen instances; fewer often miss the few large ones that make a mean
VALIDATION_TIME_SHARE = 0.15
# What is validated: how many times the usual runs it gets, and how many configurations it runs.
ONE_WINNER, WINNER_AND_RESERVES, FRONT = (1, 2), (2, 4), (2.5, 11)


class Shares(NamedTuple):
    """The budgets of a tuning's stages."""

    search: "Budget"
    each_class: "Budget"  # of no runs, if the classes get no searches of their own
    validation: "Budget"


@dataclass
class Budget:
    """Limits on runs and seconds, and the account of the stage that spends them.

    Strategies plan in runs, so a time limit is turned into the runs that it is `expected` to allow.
    """

    runs: int = NO_RUN_LIMIT
    seconds: float | None = None
    used: int = field(default=0, init=False)  # runs asked for
    _forecast: int | None = field(default=None, init=False)
    _started: float = field(default_factory=time.monotonic, init=False)

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        """What a space file allows its search."""
        usual = NO_RUN_LIMIT if scenario.time else DEFAULT_RUNS
        return cls(scenario.budget or usual, scenario.time)

    @property
    def limits_runs(self) -> bool:
        return self.runs != NO_RUN_LIMIT

    # Dividing

    def validation_runs(
        self, wanted: int | None, to_cover: int = 0, objective: Objective | None = None
    ) -> int:
        """The runs that come on top of a search's: as `wanted`, or else about a fifth as many.

        That is raised for a run of each configuration on each instance `to_cover`, up to as many as
        the search. Where the instances are unseen, constraints still need enough to judge a mean.
        """
        factor: float
        factor, configs = ONE_WINNER
        if objective and objective.is_trade_off:
            factor, configs = FRONT if objective.further else WINNER_AND_RESERVES
            to_cover = to_cover or FEWEST_FOR_BOUNDS * bool(objective.constraints)
        usual = int(factor * min(200, max(20, self.runs // 5)))
        needed = min(configs * to_cover, max(self.runs, 50), DEFAULT_RUNS)
        return max(usual, needed) if wanted is None else wanted

    def divide_runs(self, classes: int, in_search: int, in_classes: int) -> list[int]:
        """The total runs of the search, and the runs of each class's own, given those spent."""
        each_class = int(CLASS_SHARE * (self.runs - in_search - in_classes)) // max(classes, 1)
        each_class = each_class if classes and each_class >= FEWEST_CLASS_RUNS else 0
        return [self.runs - in_classes - classes * each_class, each_class]

    def shares(self, runs: Sequence[int], classes: int) -> Shares:
        """The stages' budgets: these `runs`, in the order of `Shares`, and parts of the time."""
        search, each_class, validation = runs
        if self.seconds is None:
            return Shares(Budget(search), Budget(each_class), Budget(validation))
        for_classes = CLASS_SHARE * self.seconds if each_class else 0
        for_validation = VALIDATION_TIME_SHARE * self.seconds if validation else 0
        return Shares(
            Budget(search, self.seconds - for_classes - for_validation),
            Budget(each_class, for_classes / max(classes, 1)),
            Budget(validation, for_validation),
        )

    def part(self, runs: int, total: int) -> "Budget":
        """The budget for `runs` of the `total` that are planned, with as much of the time."""
        return Budget(runs, self.seconds and self.seconds * runs / total)

    def portion(self, share: float) -> "Budget":
        runs = int(share * self.runs) if self.limits_runs else self.runs
        return Budget(runs, self.seconds and share * self.seconds)

    def less(self, runs: int, seconds: float) -> "Budget":
        left = self.runs - runs if self.limits_runs else self.runs
        return Budget(left, self.seconds and max(self.seconds - seconds, 0.1 * self.seconds))

    # Spending

    def opened(self, elapsed: float) -> "Budget":
        """A new account under these limits, for a stage that has taken `elapsed` seconds."""
        account = Budget(self.runs, self.seconds)
        account._started -= elapsed
        return account

    def charge(self) -> None:
        self.used += 1

    def forecast(self, runs: int) -> None:
        """Note how many runs in all the time is likely to allow."""
        self._forecast = min(self.runs, runs)

    @property
    def is_known(self) -> bool:
        """False while a time limit has not been turned into runs."""
        return self.seconds is None or self._forecast is not None

    @property
    def expected(self) -> int:
        return self.runs if self._forecast is None else self._forecast

    @property
    def remaining(self) -> int:
        return max(0, self.expected - self.used)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def seconds_left(self) -> float:
        return math.inf if self.seconds is None else self.seconds - self.elapsed
