"""All that a strategy may know: the runs asked for so far, and the results it is allowed to see."""

import copy
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from tuner.formats import Memory
from tuner.space import Config, Scenario
from tuner.stats.groups import adjusted_means
from tuner.strategies.blocks import Blocks
from tuner.strategies.budget import Budget

_STOPPED = {"capped": 1, "timeout": 2, "rejected": 3}  # how a row marks these endings


class Candidates:
    """Numbers the distinct configurations. The number is `config_id` in the results."""

    def __init__(self, configs: Iterable[Config] = ()) -> None:
        self.configs: list[Config] = []
        self._numbers: dict[str, int] = {}
        for config in configs:
            self.add(config)

    def find(self, config: Config) -> int | None:
        return self._numbers.get(json.dumps(config, sort_keys=True))

    def add(self, config: Config) -> int:
        number = self._numbers.setdefault(json.dumps(config, sort_keys=True), len(self.configs))
        if number == len(self.configs):
            self.configs.append(dict(config))
        return number

    @property
    def stored(self) -> list[Config]:
        """The configurations as the target gets them."""
        return self.configs

    def at(self, setting: Mapping[str, Any] | None) -> "Candidates":
        return _WithSetting(self, setting) if setting else self


class _WithSetting(Candidates):
    """Candidates that all have one more setting, such as a fidelity, and so other numbers."""

    def __init__(self, all_: Candidates, setting: Mapping[str, Any]) -> None:
        self._all, self._setting, self.configs = all_, dict(setting), []
        self._catch_up()

    def find(self, config: Config) -> int | None:
        return self._all.find(config | self._setting)

    def add(self, config: Config) -> int:
        number = self._all.add(config | self._setting)
        self._catch_up()
        return number

    @property
    def stored(self) -> list[Config]:
        return self._all.configs

    def _catch_up(self) -> None:
        for config in self.stored[len(self.configs) :]:
            self.configs.append({k: v for k, v in config.items() if k not in self._setting})


class Results(NamedTuple):
    """The runs that have ended, as arrays with one entry for each.

    Attributes:
        candidate, block: The pair that was planned.
        instance: The instance's position in `history.blocks.instances`.
        cost: Lower is better in either direction. A failed or capped run has an estimate.
        failed: Whether the run failed.
        cap: The time that a capped run reached; NaN for the others.
    """

    candidate: np.ndarray
    block: np.ndarray
    instance: np.ndarray
    cost: np.ndarray
    failed: np.ndarray
    cap: np.ndarray


class Drop(NamedTuple):
    """A candidate's exit from a race, with the evidence."""

    candidate: int
    blocks: int  # that the test rested on
    runs: int  # that the search had asked for by then
    leader: int | None = None  # whom it lost to
    p_value: float | None = None


class History:
    """One stage's runs, as its strategy sees them.

    While one round runs the next is planned, so the latest runs may have no result yet.

    Attributes:
        space: What may be tuned; `space.sample(rng, n)` draws configurations.
        configs: The configurations, by candidate number.
        budget, used, remaining: Runs in all, asked for so far, and left.
        pending: Runs that were asked for and have no result yet.
        width: The runs in a round that keep all workers busy.
        asked, finished: Each candidate's blocks, with and without the pending ones.
        rejected: Candidates that the target has ruled out. All their runs count as failed.
        related: Runs of like problems: earlier tunings, or short runs. They may guide, not decide.
        state: The strategy's memory. It must be JSON, and is stored with each round.
    """

    def __init__(
        self, scenario: Scenario, blocks: Blocks, candidates: Candidates, budget: Budget, width: int
    ) -> None:
        self.scenario = scenario
        self.space, self.objective = scenario.space, scenario.objective
        self.blocks = blocks
        self.configs = candidates.configs  # by candidate number
        self.stored_configs = candidates.stored
        self.related: Sequence[History] = ()
        self.account = budget
        self.width = width  # runs in a round that keep the workers busy
        self.pending = 0  # runs asked for whose results are not visible yet
        self.state: dict[str, Any] = {}
        self.drops: list[Drop] = []
        self.asked: dict[int, set[int]] = {}  # candidate → its blocks, pending ones included
        self.finished: dict[int, dict[int, int]] = {}  # candidate → block → position in results
        self.rejected: set[int] = set()
        self._candidates = candidates
        self._measures = self.objective.measures[1:]
        # Candidate, block, instance, stop, cost and the other measures of each result.
        self._rows = np.empty((64, 5 + len(self._measures)))
        self._count = 0  # of the rows in use
        self._results: Results | None = None

    @property
    def budget(self) -> int:
        """The stage's runs. It is an estimate under a time limit, and can be raised later."""
        return self.account.expected

    @property
    def used(self) -> int:
        return self.account.used

    @property
    def remaining(self) -> int:
        return self.account.remaining

    def add(self, config: Config) -> int:
        """The candidate number of a configuration, new or not."""
        return self._candidates.add(config)

    def add_new(self, configs: Iterable[Config], limit: int) -> list[int]:
        """Candidate numbers of the first `limit` distinct configurations that have not run here."""
        fresh: dict[int, None] = {}
        for config in configs:
            if len(fresh) >= limit:
                break
            if self.is_new(config):
                fresh[self.add(config)] = None
        return list(fresh)

    def is_new(self, config: Config) -> bool:
        """Whether no run of this configuration has been asked for."""
        return self._candidates.find(config) not in self.asked

    def starts(self) -> list[Config]:
        """The baseline and the `initial` configurations, which a search should try first."""
        return [self.space.baseline(), *self.scenario.initial]

    def users_own(self) -> list[Config]:
        """The starts, without a baseline that is partly made up."""
        return self.starts()[bool(self.space.stand_ins) :]

    def drop(
        self, candidate: int, blocks: int, leader: int | None = None, p_value: float | None = None
    ) -> None:
        """Note for the report that a candidate has left a race."""
        self.drops.append(Drop(candidate, blocks, self.used, leader, p_value))

    def results(self) -> Results:
        """The visible runs as arrays, in the order in which they were planned."""
        if self._results is None:
            candidate, block, instance, stop, cost = self._columns()
            rejected = np.isin(candidate, list(self.rejected))
            cost = np.where(rejected, np.nan, cost)
            capped = (stop == _STOPPED["capped"]) & ~rejected
            cap = np.where(capped, cost, np.nan)
            loss = self.objective.priced(cost, instance, capped)
            self._results = Results(candidate, block, instance, loss, np.isnan(cost), cap)
        return self._results

    def timed_out(self) -> np.ndarray:
        """Which of the `results` failed by reaching the time-out."""
        return np.asarray(self._columns()[3] == _STOPPED["timeout"])

    def table(self, candidates: Sequence[int], blocks: Sequence[int]) -> np.ndarray:
        """Costs of finished runs, a row per block and a column per candidate."""
        positions = [[self.finished[c][block] for c in candidates] for block in blocks]
        chosen = np.array(positions, dtype=int)
        _, _, instance, stop, cost = self._columns(chosen.ravel())
        # Only the price of a run that did not finish depends on all the others.
        if stop.any() or np.isnan(cost).any() or self.rejected:
            return self.results().cost[chosen]
        return self.objective.priced(cost, instance, stop > 0).reshape(chosen.shape)

    def weighted_table(self, candidates: Sequence[int], blocks: Sequence[int]) -> np.ndarray:
        """The same, with rows scaled so that a column's mean is the candidate's objective."""
        instance = np.array([self.blocks[block].instance for block in blocks])
        weights = self.objective.weights(instance, self.blocks.class_of) / self.units()[instance]
        return self.table(candidates, blocks) * (len(blocks) * weights)[:, None]

    def units(self) -> np.ndarray:
        """What the objective divides each instance's costs by."""
        if not self.objective.normalize:
            return np.ones(len(self.blocks.instances))
        runs, size = self.results(), len(self.blocks.instances)
        return self.objective.units(np.where(runs.failed, np.nan, runs.cost), runs.instance, size)

    def common_blocks(self, candidates: Sequence[int]) -> list[int]:
        """The blocks that all these candidates have finished."""
        first, *others = (self.finished.get(candidate, ()) for candidate in candidates)
        return sorted(set(first).intersection(*others))

    def scores(self) -> dict[int, float]:
        """Rough objectives, up to a constant, that compare candidates run on different blocks."""
        runs = self.results()
        if len(runs.cost) == 0:
            return {}
        cost = runs.cost / self.units()[runs.instance]
        effects = adjusted_means(cost, runs.candidate, runs.block)
        return {candidate: float(effects[candidate]) for candidate in self.finished}

    def judged_by(self, criterion: int) -> "History":
        """A view for reading, whose costs are those of one of the objective's `criteria`."""
        view = copy.copy(self)
        view.objective = self.objective.criteria[criterion]
        column = 4 + self.objective.measures.index(view.objective.measure)
        view._rows, view._results = self._rows[: self._count, [0, 1, 2, 3, column]], None
        view.state = self.state.setdefault(Memory.OF_CRITERION.format(number=criterion), {})
        return view

    # The engine's side.

    def without_rejected(self, ranking: list[int]) -> list[int]:
        """A strategy's ranking, less the rejected. If it has no others, the most tested follow."""
        if not ranking or not self.rejected:
            return ranking
        most_tested = sorted(self.finished, key=lambda candidate: -len(self.finished[candidate]))
        left = ([c for c in each if c not in self.rejected] for each in (ranking, most_tested))
        return next(filter(None, left), ranking)

    def note_request(self, candidate: int, block: int) -> None:
        self.asked.setdefault(candidate, set()).add(block)
        self.account.charge()
        self.pending += 1

    def note_result(
        self,
        candidate: int,
        block: int,
        status: str,
        cost: float | None,
        measures: Mapping[str, Any] | None = None,
    ) -> None:
        self.pending -= 1
        others = [(measures or {}).get(name) if status == "ok" else None for name in self._measures]
        values = [np.nan if value is None else value for value in (cost, *others)]
        self._append(candidate, block, _STOPPED.get(status, 0), values)

    def inherit(self, other: "History") -> None:
        """Take over, free of charge, the results of `other` on blocks that are also ours."""
        columns = [column.tolist() for column in other._columns()[:4]]
        ours = {}
        reach = len(self.blocks.instances) if self.blocks.once else max(columns[1], default=-1) + 1
        for index in range(reach):
            instance, seed = self.blocks[index]
            ours[self.blocks.instances[instance].name, seed] = index
        for candidate, block, instance, stop, values in zip(
            *columns, other._rows[:, 4:], strict=False
        ):
            same = ours.get((other.blocks.instances[instance].name, other.blocks[block].seed))
            if same is not None and same not in self.asked.get(candidate, ()):
                self.asked.setdefault(candidate, set()).add(same)
                self._append(candidate, same, stop, values)

    def _append(self, candidate: int, block: int, stop: int, values: Iterable[float]) -> None:
        self._results = None
        if stop == _STOPPED["rejected"]:
            self.rejected.add(candidate)
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty_like(self._rows)])
        self._rows[self._count] = candidate, block, self.blocks[block].instance, stop, *values
        self.finished.setdefault(candidate, {})[block] = self._count
        self._count += 1

    def _columns(self, positions: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
        *numbers, cost = self._rows[: self._count, :5][positions].T
        return [*(column.astype(int) for column in numbers), cost.copy()]
