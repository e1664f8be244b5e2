"""Ask and tell: the ordinary tuning procedure, with runs that the user makes."""

import itertools
import json
import threading
import time
import weakref
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any, Self

from tuner.engine.elsewhere import Elsewhere
from tuner.engine.loop import StageOver
from tuner.engine.record import Record
from tuner.engine.session import Machine, Session
from tuner.errors import InputError, TuningError, require_whole, shown
from tuner.formats import STORE_FILE, Kind, Meta
from tuner.space import load_scenario, parse_duration
from tuner.strategies.base import Strategy
from tuner.strategies.registry import Tuner
from tuner.targets.outcome import Task
from tuner.targets.told import ToldTarget
from tuner.tuning import tuning_procedure
from tuner.tuning.early_end import end_search
from tuner.tuning.result import Result, raise_warnings

_BY_FOLDER: "weakref.WeakValueDictionary[Path, Search]" = weakref.WeakValueDictionary()


@dataclass(frozen=True, eq=False)
class AskedRun:
    """One run to make. It can be pickled, and told to a later process.

    Attributes:
        id: Its number, as in the column `run` of runs.csv. `tell` takes it in place of the run.
        config, instance, seed: What a target is called with. `config` has the fixed values too.
    """

    id: int
    config: dict[str, Any]
    instance: Any
    seed: int


class Search:
    """A tuning whose runs you make yourself: `ask` for some, and `tell` how they went.

    `tuner.start` returns one. Any thread may call it. It holds its folder until it is `done`, or
    until it is closed: by `close`, a `with` block, the garbage collector or the program's end.

    Example:
        >>> search = tuner.start(space, budget=500)
        >>> while runs := search.ask(4):
        ...     for run in runs:
        ...         search.tell(run, solve(run.config, run.instance, run.seed))
        >>> search.result().best
    """

    def __init__(self, session: Session, elsewhere: Elsewhere, strategy: Strategy) -> None:
        def procedure() -> Result:  # it must not refer to self, which could then never be collected
            with session:
                return tuning_procedure.search_and_validate(session, strategy)

        self._session, self._elsewhere = session, elsewhere
        self._target = ToldTarget(session.scenario)
        self._asked: dict[int, tuple[AskedRun, float]] = {}  # and not told; with the time of asking
        self._last_record: Record | None = None
        self._has_warned = False
        self._lock = threading.RLock()
        elsewhere.begin(procedure)
        self._shut_down = weakref.finalize(self, elsewhere.shut_down)

    def ask(self, count: int = 1) -> list[AskedRun]:
        """Up to `count` further runs. There are none while results are awaited, and at the end."""
        require_whole("count", count, 1)
        with self._turn():
            self._advance()  # the time may be up
            waiting = self._elsewhere.open.items()
            tasks = (task for number, (task, _) in waiting if number not in self._asked)
            runs = [self._run_of(task) for task in itertools.islice(tasks, count)]
            self._asked |= {run.id: (run, time.monotonic()) for run in runs}
            return runs

    def tell(self, run: AskedRun | int, value: Any, seconds: float | None = None) -> None:
        """Store a run's result. One that comes after `stop` or the time limit is ignored.

        Args:
            run: A run from `ask`, perhaps an earlier process's, or its `id`.
            value: What a target would return: a number, or a mapping with `cost`. An exception
                makes it a failed run, which counts against its configuration.
            seconds: How long it took; by default the time since it was asked for.

        Raises:
            InputError: This search is not waiting for that run.
            TuningError: The first runs have all failed, or the store cannot be written.
        """
        number = run.id if isinstance(run, AskedRun) else require_whole("the run", run, 1)
        if seconds is not None and not (isinstance(seconds, Real) and 0 <= seconds < float("inf")):
            raise InputError(f"seconds is {shown(seconds)}.", "Give a number, at least 0.")
        with self._turn():
            if number in self._elsewhere.dropped:
                return
            task, done = self._elsewhere.open.get(number, (None, None))
            if (
                task is None
                or done is None
                or (isinstance(run, AskedRun) and run.seed != task.seed)
            ):
                raise InputError(
                    f"run {number} has been told already, or is not from this search.",
                    "Tell each run once. `search.pending` lists those that are awaited.",
                )
            if seconds is None:
                seconds = time.monotonic() - self._asked[number][1] if number in self._asked else 0
            done(self._target.outcome_of(task, value, float(seconds)))
            del self._elsewhere.open[number]
            self._asked.pop(number, None)
            self._advance()

    @property
    def pending(self) -> list[AskedRun]:
        """The runs that were asked for and not told. If one got lost, send it off again."""
        with self._lock:
            return [run for run, _ in self._asked.values() if run.id in self._elsewhere.open]

    @property
    def done(self) -> bool:
        """Whether the search and its validation have ended."""
        with self._lock:
            self._elsewhere.settle()
            return self._elsewhere.value is not None

    def stop(self) -> None:
        """End the search without its untold runs. `ask` goes on with the winner's validation.

        During validation it ends that, and the verdict rests on the runs that were told.
        """
        with self._turn():
            if self.done:
                return
            if not self._session.store.has_success():
                raise TuningError("no run has succeeded yet, so there is no winner to validate.")
            plan = self._session.meta.get(Meta.VALIDATION_PLAN)
            is_search = not plan or plan["leg"] < len(self._session.meta[Meta.BUDGETS])
            if is_search:
                end_search(self._session)
            self._advance(StageOver())
            while not (is_search or self.done):
                self._advance(StageOver())

    def result(self) -> Result:
        """The result, as `tune` gives it. Until the search is `done`, that is the best so far."""
        with self._lock:
            if self._last_record is not None:
                return Result(self._last_record)
            with self._turn():
                if not self.done:
                    return Result(self._session.record())
                result: Result = self._elsewhere.value
                if not self._has_warned:
                    self._has_warned = True
                    raise_warnings(result, stacklevel=2)
                return result

    def close(self) -> None:
        """Let go of the folder. All that was told is stored, and `tuner.start` goes on from it."""
        with self._lock:
            try:
                self._elsewhere.settle()
                if not self._elsewhere.finished:
                    self._last_record = self._session.record()
            finally:
                self._shut_down()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Search(done={self.done}, pending={len(self.pending)})"

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            self._elsewhere.settle()
            if self._elsewhere.error is not None:
                raise self._elsewhere.error
            if self._elsewhere.finished and not self.done:
                raise InputError("this search is closed.", "`tuner.start` on its folder goes on.")
            yield

    def _advance(self, throw: BaseException | None = None) -> None:
        self._elsewhere.advance(throw)
        if self._elsewhere.error is not None:
            raise self._elsewhere.error

    def _run_of(self, task: Task) -> AskedRun:
        return AskedRun(task.number, *self._target.arguments(task))


def open_search(
    space: str | Path | Mapping[str, Any],
    tuner: "Tuner | None",
    seed: int | None,
    out: str | Path | None,
    jobs: int,
    overrides: dict[str, Any],
) -> Search:
    """Begin a search, or go on with the one in `out`."""
    elsewhere = Elsewhere(jobs)
    machine = Machine(jobs, elsewhere=elsewhere)
    folder = None if out is None else Path(out).expanduser().resolve()
    if folder and (earlier := _BY_FOLDER.get(folder)):  # as when a notebook's cell is run again
        earlier.close()
    with ExitStack() as unless_started:
        if folder and (folder / STORE_FILE).exists():
            session = unless_started.enter_context(Session.resume(folder, machine, space))
            _require_same(session, seed, overrides)
            strategy = tuning_procedure.stored_strategy(session, tuner)
            runs = overrides.get("budget")
            is_new = runs not in session.meta[Meta.BUDGETS]
            tuning_procedure.extend(session, runs if is_new else None, None)
        else:
            scenario = load_scenario(space, overrides)
            strategy = tuning_procedure.strategy_of(scenario, tuner)
            session = tuning_procedure.create(scenario, tuner, seed, out, machine, overrides)
        search = Search(session, elsewhere, strategy)
        unless_started.pop_all()
    if folder:
        _BY_FOLDER[folder] = search
    with search._turn():
        return search


def _require_same(session: Session, seed: int | None, overrides: dict[str, Any]) -> None:
    """A later call may repeat the first one's arguments, or leave them out."""
    meta, scenario = session.meta, session.scenario
    if meta[Meta.KIND] != Kind.TUNING or Meta.GIVEN in meta:
        raise InputError("this folder holds another kind of run.", "Choose another `out`.")
    stored = meta.get(Meta.OVERRIDES, {}) | {"seed": session.seed, "time": scenario.time}
    given = {key: value for key, value in overrides.items() if key != "budget"}
    given |= {} if seed is None else {"seed": seed}
    for key, value in given.items():
        plain = json.loads(json.dumps(value, default=str))
        if stored.get(key) not in ([parse_duration(value)] if key == "time" else [plain, value]):
            raise InputError(
                f"{key} is {shown(value)}, but this search began with {shown(stored.get(key))}.",
                "Leave it out to go on, or choose another `out` for a new search.",
            )
