"""The one loop: a strategy plans a round, the store keeps it, and the workers run it.

A round is planned while the one before it runs, from the results of the rounds before that. What
a strategy sees therefore never depends on which run happens to end first, nor on the number of
workers, nor on a crash in between.
"""

import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from tuner.engine.executor import Executor
from tuner.engine.health import Health
from tuner.engine.outage import Outage, Streak, control_run
from tuner.engine.progress import Pace, Progress, RunTimes, Watcher
from tuner.engine.rows import RANKING_KEPT, Planned, Stage
from tuner.engine.store import Store
from tuner.engine.tasks import control_tasks, task_of
from tuner.errors import InputError, TuningError
from tuner.formats import Phase
from tuner.strategies.base import Request, Strategy
from tuner.strategies.blocks import generator
from tuner.strategies.history import History
from tuner.targets.outcome import Outcome

REPORT_SECONDS = 0.5

Ending = tuple[str, float | None, dict[str, Any] | None]  # a run's status, cost and measures


class StageOver(Exception):
    """Ends a stage without its open runs: the time is up, or the user waits no longer."""


@dataclass
class Shared:
    """What the stages of one run have in common."""

    store: Store
    seed: int
    health: Health
    executor: Callable[[], Executor]  # starts the workers, which a finished stage does not need
    watcher: Watcher | None
    pause: Callable[[], None] | None = None  # how to wait, if it is the user who makes the runs
    pace: Pace = field(default_factory=Pace)
    times: RunTimes = field(default_factory=RunTimes)
    streak: Streak = field(default_factory=Streak)


class Loop:
    """Carries one stage from wherever the store says it stands to its end."""

    def __init__(self, shared: Shared, stage: Stage, strategy: Strategy, history: History) -> None:
        self.shared, self.store, self.pace = shared, shared.store, shared.pace
        self.stage, self.strategy, self.history = stage, strategy, history
        self.budget = history.account
        self.streak = shared.streak
        self.hidden: deque[Planned] = deque()  # the runs that the strategy has not been shown
        self.ended: dict[int, Ending] = {}  # of those, by id
        self.planned = self.before_last_round = self.revealed = self.done = self.failed = 0
        self.stopped, self.storing = False, threading.Lock()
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
            with suppress(StageOver):
                self._submit([run for run in self.hidden if run.id not in self.ended])
                while round_ := self._plan(self.before_last_round) or self._plan(self.planned):
                    self._start(round_)
        finally:
            self._stop()
        self.stage.finished, self.stage.visible = limits, self.planned
        self._save([])
        return self.stage.ranking

    def _restore(self) -> None:
        self.streak.accept()  # what an earlier stage has concluded from stands
        last_round = None
        measures = self.store.measures(self.stage) if self.history.objective.is_trade_off else {}
        for run, status, cost in self.store.runs(self.stage):
            if run.round != last_round:
                self.before_last_round, last_round = self.planned, run.round
            self.planned += 1
            self.hidden.append(run)
            self.history.note_request(run.config, run.block)
            if status is not None:
                self._note(run, status, cost, measures.get(run.id))
                if len(self.hidden) == 1 and self.revealed < self.stage.visible:
                    self._reveal_next()
        self.history.state = self.stage.state
        self.history.drops = self.store.drops(self.stage)
        self.drops_saved = len(self.history.drops)

    def _plan(self, visible: int) -> list[Request]:
        """Ask for a round, with the results of the first `visible` runs on show."""
        while self.revealed < max(visible, self.stage.visible):
            number = self.hidden[0].id
            # A failure may be the start of an outage. The runs that are under way will tell.
            while number not in self.ended or (
                number in self.streak.runs and self.done < self.planned
            ):
                self._collect(wait=True)
            if number in self.streak.runs and self.streak.is_suspicious(last_chance=True):
                self._rule_out_outage()
            self._reveal_next()
        if self.budget.seconds is not None:
            self.budget.forecast(self._affordable())
        rng = generator(self.shared.seed, self.stage.name, self.stage.rounds, self.revealed)
        return self._admissible(self.strategy.plan(self.history, rng))

    def _affordable(self) -> int:
        """The budget in runs that the time limit is likely to allow."""
        workers = self.shared.executor().workers
        if not self.planned:  # time some runs of the baseline, which every search needs anyway
            baseline = self.history.add(self.history.space.baseline())
            if self.stage.phase == Phase.SEARCH and not self.history.asked:
                blocks = range(min(2 * workers, self.budget.runs // 10))
                self._start(self._admissible([(baseline, block) for block in blocks]))
        while self.done < min(self.planned, 2 * workers):
            self._collect(wait=True)
        rate = self.pace.runs_per_second() or self.pace.latest
        if rate is None:
            return self.planned + 4 * self.history.width
        self.pace.latest = rate
        return self.done + max(int(rate * self.budget.seconds_left), workers)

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
        self.before_last_round = self.planned
        self.planned += len(runs)
        self.hidden += runs
        self.stage.rounds += 1
        self.stage.visible = self.revealed
        self._save(runs)
        self._submit(runs)

    def _save(self, runs: list[Planned]) -> None:
        drops = self.history.drops[self.drops_saved :]
        self.stage.elapsed = self.budget.elapsed
        self.store.save_round(self.stage, self.history.stored_configs, runs, drops)
        self.drops_saved += len(drops)

    def _submit(self, runs: list[Planned]) -> None:
        for run in runs:
            task = task_of(run, self.history.scenario, self.history.stored_configs)
            self.shared.executor().submit(replace(task, number=run.id), partial(self._on_done, run))
            self._collect(wait=False)

    def _on_done(self, run: Planned, outcome: Outcome | Exception) -> None:
        """On a worker's thread: the result is stored before that worker takes another run."""
        with self.storing:
            if self.stopped:
                return
            if isinstance(outcome, Outcome):
                try:
                    self.store.save_outcome(run.id, outcome)
                except (TuningError, InputError) as error:
                    outcome = error
            self.arrivals.put((run, outcome))

    def _collect(self, wait: bool) -> None:
        self._receive(wait)
        if self.streak.is_suspicious():
            self._rule_out_outage()

    def _rule_out_outage(self) -> None:
        """Go on if a control run succeeds. Else take back the streak's failures, and raise."""
        history, count = self.history, self.streak.controls_needed
        for task in control_tasks(self.store, history.scenario, history.stored_configs, count):
            control = control_run(self.shared.executor(), task, partial(self._receive, wait=True))
            if control.status == "ok" or not self.streak.runs:
                self.streak.false_alarm()
                return
        self._stop_runs()
        withdrawn = self.streak.withdraw()
        self.store.forget_outcomes(withdrawn)
        for number in withdrawn:
            self.ended.pop(number, None)
        self.done, self.failed = self.done - len(withdrawn), self.failed - len(withdrawn)
        raise Outage(control)

    def _receive(self, wait: bool) -> None:
        if wait and self.shared.pause and self.arrivals.empty():
            self.shared.pause()
            wait = False
        with suppress(queue.Empty):
            run, outcome = self.arrivals.get(wait, timeout=REPORT_SECONDS / 2)
            if isinstance(outcome, Exception):
                raise outcome
            self._note(run, outcome.status, outcome.cost, outcome.measures)
            self.pace.tick()
            self.shared.times.add(run.instance, outcome.seconds, self.shared.executor().workers)
            self.shared.health.check(run, outcome)
        if time.monotonic() >= self.next_report:
            self._report(finished=False)
        if self.budget.seconds_left <= 0 and self.done:
            raise StageOver

    def _note(
        self, run: Planned, status: str, cost: float | None, measures: dict[str, Any] | None
    ) -> None:
        self.ended[run.id] = status, cost, measures
        self.done += 1
        self.failed += cost is None
        if not self.shared.pause:  # a failure that the user tells is not questioned
            self.streak.note(run, status)

    def _stop(self) -> None:
        """However the stage ends, rank by all that has finished."""
        if not self.stopped:
            self._stop_runs()
        self._reveal_all()
        self._report(finished=True)

    def _stop_runs(self) -> None:
        if self.done < self.planned:
            self.shared.executor().abandon()
        with self.storing:  # from here on, the store holds just what this loop knows of
            self.stopped = True
        while not self.arrivals.empty():
            run, outcome = self.arrivals.get()
            if isinstance(outcome, Outcome):
                self._note(run, outcome.status, outcome.cost, outcome.measures)

    def _reveal_next(self) -> None:
        run = self.hidden.popleft()
        self.revealed += 1
        if run.id in self.ended:
            self.history.note_result(run.config, run.block, *self.ended.pop(run.id))

    def _reveal_all(self) -> None:
        while self.hidden:
            self._reveal_next()

    def _report(self, finished: bool) -> None:
        before = time.monotonic()
        stage, done = self.stage, self.done
        ranking = self.history.without_rejected(self.strategy.ranking(self.history))
        stage.ranking = ranking[:RANKING_KEPT] or stage.ranking
        stage.elapsed = self.budget.elapsed
        if self.history.configs and stage.rounds:
            self.store.save_standing(stage, results=done - len(self.ended))
        if self.shared.watcher is not None:
            self.shared.watcher(
                Progress(
                    stage.name,
                    stage.phase,
                    done,
                    self.budget.runs if self.budget.seconds is None else None,
                    self.failed,
                    self.shared.times.seconds_left(self.budget, done, self.history),
                    stage.ranking,
                    self.history,
                    finished,
                )
            )
        # Ranking a long history takes a while: keep it to a small share of the time.
        now = time.monotonic()
        self.next_report = now + max(REPORT_SECONDS, 30 * (now - before))
