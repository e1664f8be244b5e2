"""Follows a tuning through its stages, for the live display and for report.html."""

import time
import warnings
from collections.abc import Callable
from dataclasses import replace

from tuner.engine.progress import Progress
from tuner.engine.session import Session
from tuner.errors import TuningError
from tuner.formats import REPORT_FILE, Meta, Phase, StageName
from tuner.strategies.budget import Budget
from tuner.tuning.analysis.validation_plan import ValidationPlan
from tuner.tuning.result import Result
from tuner.tuning.short_runs import run_price
from tuner.tuning.spending import whole_runs

REPORT_SHARE = 0.01  # of the time, at most
FIRST_REPORT_SECONDS = 1.0  # what a report is taken to cost until one has been timed


class Monitor:
    """The watcher of a tuning's stages. Users know two, the search and the validation.

    The classes' own searches are part of the first, and their confirmation of the second.
    Short runs count in the first, at their price.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self.agenda: dict[str, Budget] = {}  # the stages to come, in order
        self._tallies: dict[str, tuple[str, float, int]] = {}  # stage → phase, done and failed
        self._first_seen: tuple[float, float] | None = None  # a time, and the runs paid by then
        self._report = Rationed(self._write_report, REPORT_SHARE, FIRST_REPORT_SECONDS)

    def __call__(self, progress: Progress) -> None:
        if self.session.machine.watcher is not None:
            self.session.machine.watcher(self._overall(progress))
        if not progress.finished:
            self._report()

    def _overall(self, progress: Progress) -> Progress:
        meta, phase = self.session.meta, progress.phase
        tallies = self._tallies = self._tallies or self._stored_tallies()
        tallies[progress.stage] = phase, progress.done, progress.failed
        plan = ValidationPlan.stored_in(meta)
        if phase != Phase.VALIDATION or plan is None:
            parts = [
                (kind, done * run_price(self.session.scenario, name), failed)
                for name, (kind, done, failed) in tallies.items()
                if kind != Phase.VALIDATION
            ]
            total, names, phase = meta[Meta.BUDGETS][-1], list(self.agenda), Phase.SEARCH
            passed = names.index(progress.stage) + 1 if progress.stage in names else 0
            later = [self.agenda[name] for name in names[passed:]]
        else:
            parts, total = [tallies[name] for name in plan.stages if name in tallies], plan.runs
            first = progress.stage == plan.stages[0]
            later = [Budget(total - progress.history.account.runs)] if first else []
        done, seconds_left = sum(done for _, done, _ in parts), self._seconds_left(progress, later)
        if self.session.scenario.fidelity and progress.total:
            to_validate = self.agenda.get(StageName.VERDICT, Budget(0)).runs
            seconds_left = self._seconds_at_price(
                total - done + to_validate * (phase == Phase.SEARCH)
            )
        return replace(
            progress,
            stage=phase,
            done=whole_runs(done),
            total=progress.total and total,
            failed=sum(failed for _, _, failed in parts),
            seconds_left=seconds_left,
        )

    def _seconds_left(self, progress: Progress, later: list[Budget]) -> float | None:
        """Of the whole tuning."""
        times = self.session.shared.times
        rest = [times.seconds_left(budget.opened(0), 0, progress.history) for budget in later]
        parts = [progress.seconds_left, *rest]
        return None if None in parts else sum(filter(None, parts))

    def _seconds_at_price(self, runs: float) -> float | None:
        """The time of so many full runs, at the pace so far. Short runs spoil the mean times."""
        scenario, now = self.session.scenario, time.monotonic()
        paid = sum(done * run_price(scenario, name) for name, (_, done, _) in self._tallies.items())
        since, before = self._first_seen = self._first_seen or (now, paid)
        return max(runs, 0) * (now - since) / (paid - before) if paid > before else None

    def _stored_tallies(self) -> dict[str, tuple[str, float, int]]:
        tallies: dict[str, tuple[str, float, int]] = {}
        for stage in self.session.store.stages():
            costs = [cost for _, status, cost in self.session.store.runs(stage) if status]
            tallies[stage.name] = stage.phase, len(costs), costs.count(None)
        return tallies

    def _write_report(self) -> None:
        store = self.session.store
        if store.file is None or not store.has_success():
            return
        try:
            Result(self.session.record()).to_html(store.file.with_name(REPORT_FILE))
        except TuningError:
            pass  # there is no leader yet, or no room; the store will say if it lacks room too
        except Exception as error:  # hours of tuning must not end over a preview
            warnings.warn(f"{REPORT_FILE} could not be refreshed: {error!r}", stacklevel=1)


class Rationed:
    """A job that is done when called, but so rarely that it takes only a `share` of the time."""

    def __init__(
        self,
        job: Callable[[], None],
        share: float,
        expected_seconds: float,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._job, self._share, self._clock = job, share, clock
        self._started, self._spent, self._least = clock(), 0.0, expected_seconds
        self._due = self._started + expected_seconds / share

    def __call__(self) -> None:
        if (before := self._clock()) < self._due:
            return
        self._job()
        took = max(self._clock() - before, self._least)
        self._spent += took
        # The next turn is saved up for in advance, and may take longer: there is more to show.
        self._due = self._started + (self._spent + 1.5 * took) / self._share
