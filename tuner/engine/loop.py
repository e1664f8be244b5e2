"""The one loop: a strategy plans a round, the store keeps it, and the workers run it.

A round is planned while the one before it runs, from the results of the rounds before that. What
a strategy sees therefore never depends on which run happens to end first, nor on the number of
workers, nor on a crash in between.
"""

import queue
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

from tuner.engine.executor import Executor
from tuner.engine.health import Health
from tuner.engine.progress import Pace, Progress, Watcher
from tuner.engine.store import Planned, Stage, Store
from tuner.errors import InputError, TuningError
from tuner.formats import Phase
from tuner.strategies.base import Request, Strategy
from tuner.strategies.blocks import generator
from tuner.strategies.history import History
from tuner.targets.outcome import Outcome, Task

REPORT_SECONDS = 0.5
RANKING_KEPT = 1000


class _OutOfTime(Exception):
    pass


@dataclass
class Shared:
    """What the stages of one run have in common."""

    store: Store
    seed: int
    health: Health
    executor: Callable[[], Executor]  # starts the workers, which a finished stage does not need
    watcher: Watcher | None
    pace: Pace = field(default_factory=Pace)


class Loop:
    """Carries one stage from wherever the store says it stands to its end."""

    def __init__(self, shared: Shared, stage: Stage, strategy: Strategy, history: History) -> None:
        self.shared, self.store, self.pace = shared, shared.store, shared.pace
        self.stage, self.strategy, self.history = stage, strategy, history
        self.budget = history.account
        self.runs: list[Planned] = []
        self.ended: dict[int, tuple[str, float | None]] = {}  # run id → status and cost
        self.last_round_start = 0  # position in self.runs
        self.revealed = 0
        self.failed = 0
        self.arrivals: queue.SimpleQueue[tuple[Planned, Outcome | Exception]] = queue.SimpleQueue()
        self.pace.restart()
        self.next_report = 0.0
        self._restore()

    def run(self) -> list[int]:
        """Make the runs that are left, and return the strategy's ranking."""
        limits = [self.budget.runs, self.budget.seconds]
        if self.stage.finished == limits:
            self._reveal_all()
            return self.stage.ranking
        self.stage.finished = None
        try:
            with suppress(_OutOfTime):
                self._submit([run for run in self.runs if run.id not in self.ended])
                while round_ := self._plan(self.last_round_start) or self._plan(len(self.runs)):
                    self._start(round_)
        finally:
            self._stop()
        self.stage.finished, self.stage.visible = limits, len(self.runs)
        self._save([])
        return self.stage.ranking

    def _restore(self) -> None:
        for run, status, cost in self.store.runs(self.stage):
            if not self.runs or run.round != self.runs[-1].round:
                self.last_round_start = len(self.runs)
            self.runs.append(run)
            self.history.note_request(run.config, run.block)
            if status is not None:
                self.ended[run.id] = status, cost
                self.failed += cost is None
        self.history.state = self.stage.state
        self.history.drops = self.store.drops(self.stage)
        self.drops_saved = len(self.history.drops)

    def _plan(self, visible: int) -> list[Request]:
        """Ask for a round, with the results of the first `visible` runs on show."""
        while self.revealed < max(visible, self.stage.visible):
            run = self.runs[self.revealed]
            while run.id not in self.ended:
                self._collect(wait=True)
            self.history.note_result(run.config, run.block, *self.ended[run.id])
            self.revealed += 1
        if self.budget.seconds is not None:
            self.budget.forecast(self._affordable())
        rng = generator(self.shared.seed, self.stage.name, self.stage.rounds, self.revealed)
        return self._admissible(self.strategy.plan(self.history, rng))

    def _affordable(self) -> int:
        """The budget in runs that the time limit is likely to allow."""
        workers = self.shared.executor().workers
        if not self.runs:  # time some runs of the baseline, which every search needs anyway
            baseline = self.history.add(self.history.space.baseline())
            if self.stage.phase == Phase.SEARCH and not self.history.asked:
                blocks = range(min(2 * workers, self.budget.runs // 10))
                self._start(self._admissible([(baseline, block) for block in blocks]))
        while len(self.ended) < min(len(self.runs), 2 * workers):
            self._collect(wait=True)
        rate = self.pace.runs_per_second() or self.pace.latest
        if rate is None:
            return len(self.runs) + 4 * self.history.width
        self.pace.latest = rate
        return len(self.ended) + max(int(rate * self.budget.seconds_left), workers)

    def _admissible(self, plan: Sequence[Request | tuple[int, int]]) -> list[Request]:
        history = self.history
        fresh: dict[tuple[int, int], Request] = {}
        for request in (Request(int(item[0]), int(item[1]), *item[2:]) for item in plan):
            candidate, block, _ = request
            if not 0 <= candidate < len(history.configs) or block < 0:
                raise InputError(
                    f"the strategy asked for candidate {candidate} on block {block}.",
                    "Take candidates from history.add(config), and count blocks from 0.",
                )
            exists = history.blocks.available(block + 1) > block
            if exists and block not in history.asked.get(candidate, ()):
                fresh.setdefault((candidate, block), request)
        return list(fresh.values())[: history.remaining]

    def _start(self, requests: list[Request]) -> None:
        blocks, runs = self.history.blocks, []
        for number, (candidate, block, cap) in enumerate(requests, self.store.next_run_id()):
            position, seed = blocks[block]
            instance = self.history.scenario.instance_id(blocks.instances[position])
            runs.append(Planned(number, self.stage.rounds, candidate, block, instance, seed, cap))
            self.history.note_request(candidate, block)
        self.last_round_start = len(self.runs)
        self.runs += runs
        self.stage.rounds += 1
        self.stage.visible = self.revealed
        self._save(runs)
        self._submit(runs)

    def _save(self, runs: list[Planned]) -> None:
        drops = self.history.drops[self.drops_saved :]
        self.stage.elapsed = self.budget.elapsed
        self.store.save_round(self.stage, self.history.configs, runs, drops)
        self.drops_saved += len(drops)

    def _submit(self, runs: list[Planned]) -> None:
        for run in runs:
            config = self.history.configs[run.config]
            instance = self.history.scenario.all_instances[run.instance]
            task = Task(config, instance.value, run.seed, run.config, run.instance, run.cap)
            self.shared.executor().submit(task, partial(self._on_done, run))
            self._collect(wait=False)

    def _on_done(self, run: Planned, outcome: Outcome | Exception) -> None:
        """On a worker's thread: the result is stored before that worker takes another run."""
        if isinstance(outcome, Outcome):
            try:
                self.store.save_outcome(run.id, outcome)
            except (TuningError, InputError) as error:
                outcome = error
        self.arrivals.put((run, outcome))

    def _collect(self, wait: bool) -> None:
        with suppress(queue.Empty):
            run, outcome = self.arrivals.get(wait, timeout=REPORT_SECONDS / 2)
            if isinstance(outcome, Exception):
                raise outcome
            self._note(run, outcome)
            self.shared.health.check(run, outcome)
        if time.monotonic() >= self.next_report:
            self._report(finished=False)
        if self.budget.seconds_left <= 0 and self.ended:
            raise _OutOfTime

    def _note(self, run: Planned, outcome: Outcome) -> None:
        self.ended[run.id] = outcome.status, outcome.cost
        self.failed += outcome.cost is None
        self.pace.tick()

    def _stop(self) -> None:
        """However the stage ends, rank by all that has finished."""
        if len(self.ended) < len(self.runs):
            self.shared.executor().abandon()
        while not self.arrivals.empty():
            run, outcome = self.arrivals.get()
            if isinstance(outcome, Outcome):
                self._note(run, outcome)
        self._reveal_all()
        self._report(finished=True)

    def _reveal_all(self) -> None:
        for run in self.runs[self.revealed :]:
            if run.id in self.ended:
                self.history.note_result(run.config, run.block, *self.ended[run.id])
        self.revealed = len(self.runs)

    def _report(self, finished: bool) -> None:
        before = time.monotonic()
        stage, done = self.stage, len(self.ended)
        stage.ranking = self.strategy.ranking(self.history)[:RANKING_KEPT] or stage.ranking
        stage.elapsed = self.budget.elapsed
        if self.history.configs and stage.rounds:
            self.store.save_standing(stage)
        if self.shared.watcher is not None:
            rate = self.pace.runs_per_second()
            left = min(self.budget.seconds_left, (self.budget.runs - done) / rate) if rate else None
            self.shared.watcher(
                Progress(
                    stage.name,
                    stage.phase,
                    done,
                    self.failed,
                    left,
                    stage.ranking,
                    self.history,
                    finished,
                )
            )
        # Ranking a long history takes a while: keep it to a small share of the time.
        now = time.monotonic()
        self.next_report = now + max(REPORT_SECONDS, 30 * (now - before))
