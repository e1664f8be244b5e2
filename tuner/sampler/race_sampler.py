"""Optuna's side: a sampler that gives each trial the run that `auto` has planned."""

import secrets
import threading
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from tuner.errors import InputError, TuningError, require_whole
from tuner.formats import RUN_ATTRIBUTE
from tuner.sampler.discovered_space import DiscoveredSpace
from tuner.sampler.dispatcher import Dispatcher
from tuner.sampler.ledger import Ledger, values_of
from tuner.sampler.open_search import OpenSearch, Test
from tuner.sampler.ranges import nearest
from tuner.sampler.study_storage import PlannedRun, StudyStorage
from tuner.space import Instance
from tuner.strategies.blocks import Blocks
from tuner.strategies.race import require_test


class _Following(NamedTuple):
    """The study that the sampler served last."""

    storage: StudyStorage
    seed: int
    dispatcher: Dispatcher


class RaceSampler(optuna.samplers.BaseSampler):
    """An Optuna sampler for objectives that are noisy or have many instances. One trial is one run.

    The tuner `auto` chooses the runs, in the space that the trials reveal.

    Args:
        instances: A list, or a mapping from class names to lists. They reach the objective
            untouched.
        test: "holm" looks for the best mean, and "friedman" for the best mean rank.
        seed: By default a random one.

    Raises:
        InputError: An argument is wrong, or the study was raced on other instances.

    Example:
        >>> sampler = tuner.RaceSampler(instances=files, seed=1)
        >>> def objective(trial):
        ...     instance, seed = sampler.block(trial)
        ...     return solve(instance, seed, trial.suggest_int("tb", 1, 50))
        >>> study = optuna.create_study(sampler=sampler)
        >>> study.optimize(objective, n_trials=500)
        >>> sampler.winner(study)
    """

    def __init__(
        self,
        instances: Iterable[Any] | Mapping[str, Iterable[Any]] | None = None,
        test: Test = "holm",
        seed: int | None = None,
    ) -> None:
        require_test(test)
        self._instances = _listed([None] if instances is None else instances)
        self._test: Test = test
        self._seed = secrets.randbits(31) if seed is None else require_whole("seed", seed, 0)
        self._lock = threading.RLock()  # with n_jobs, trials run on threads
        self._following: _Following | None = None

    def block(self, trial: optuna.trial.BaseTrial) -> tuple[Any, int]:
        """The (instance, seed) that a running trial must use, or that a finished one had.

        Raises:
            InputError: The trial was not made by a RaceSampler.
        """
        if isinstance(trial, optuna.Trial):
            run = StudyStorage(trial.study).attributes(trial.number).get(RUN_ATTRIBUTE)
        else:
            run = trial.system_attrs.get(RUN_ATTRIBUTE) if isinstance(trial, FrozenTrial) else None
        if run is None:
            raise InputError(
                "this trial was not made by a RaceSampler.",
                "Pass the sampler to the study: optuna.create_study(sampler=sampler).",
            )
        return self._instances[run["instance"]].value, run["seed"]

    def winner(self, study: optuna.Study) -> dict[str, Any]:
        """The best parameters by all runs. `study.best_trial` is only the luckiest run.

        It depends on the study's finished trials alone, and does not change the trials to come.

        Raises:
            TuningError: No raced trial has succeeded yet.
        """
        storage, direction = StudyStorage(study), self._direction(study)
        stored = storage.seed(self._instances)
        seed = self._seed if stored is None else stored
        ledger = Ledger(Blocks(self._instances, seed))
        ledger.read(storage.trials())
        search = OpenSearch(ledger, DiscoveredSpace(ledger), direction, self._test)
        with self._lock:  # planning limits the threads of the whole process, and restores them
            best = search.winner(np.random.default_rng(seed))
        if best is None:
            raise TuningError("no raced trial has succeeded yet, so there is no winner.")
        return best.params()

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        with self._lock:
            storage, _, dispatcher = self._follow(study)
            if PlannedRun.of(trial) is None:  # a retry keeps the run of the trial that was lost
                run = dispatcher.assign(trial, storage.trials())
                storage.keep_run(trial.number, run, dispatcher.ledger.blocks)

    def infer_relative_search_space(
        self, study: optuna.Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(
        self, study: optuna.Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        run = PlannedRun.of(trial)
        if run and param_name in run.values:
            value = nearest(run.values[param_name], param_distribution)
            return param_distribution.to_external_repr(value)
        # Not foreseen. All runs of a configuration draw the same value, also at the same time.
        origin = trial.system_attrs.get("failed_trial", trial.number)
        origin = run.source if run and run.source is not None else origin
        name = zlib.crc32(param_name.encode(errors="replace"))
        [seed] = np.random.SeedSequence([self._seed, origin, name]).generate_state(1)
        chance = optuna.samplers.RandomSampler(int(seed))
        return chance.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self,
        study: optuna.Study,
        trial: FrozenTrial,
        state: TrialState,
        values: Sequence[float] | None,
    ) -> None:
        # A PartialFixedSampler overrules the plan, and then the trial is no rerun of its source.
        run = PlannedRun.of(trial)
        if run and run.source is not None:
            ran, kinds = values_of(trial), trial.distributions
            if any(ran[n] != nearest(v, kinds[n]) for n, v in run.values.items() if n in ran):
                StudyStorage(study).forget_source(trial.number)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None, "_following": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _following=None)

    def _direction(self, study: optuna.Study) -> str:
        if len(study.directions) > 1:
            raise ValueError("RaceSampler cannot be used for multi-objective optimization.")
        return study.direction.name.lower()

    def _follow(self, study: optuna.Study) -> _Following:
        # The seed is read each time: of processes that start together, the last to write it counts.
        storage, direction = StudyStorage(study), self._direction(study)
        if (seed := storage.seed(self._instances)) is None:
            seed, self._following = self._seed, None
            storage.keep_seed(self._instances, seed)
        last = self._following
        if last is None or last.seed != seed or not last.storage.is_same(storage):
            blocks = Blocks(self._instances, seed)
            dispatcher = Dispatcher(blocks, direction, self._test, self._seed)
            last = self._following = _Following(storage, seed, dispatcher)
        return last


def _listed(instances: Iterable[Any] | Mapping[str, Iterable[Any]]) -> list[Instance]:
    classes = instances if isinstance(instances, Mapping) else {"all": instances}
    listed: list[Instance] = []
    for name, members in (classes or {"all": []}).items():
        single = isinstance(members, str | bytes) or not isinstance(members, Iterable)
        if single or not (values := list(members)):
            raise InputError(
                f"the instances are {members!r}, and not a list with something in it.",
                "Give a list, a mapping from class names to lists, or None.",
            )
        listed += [Instance(str(n), v, str(name)) for n, v in enumerate(values, len(listed))]
    return listed
