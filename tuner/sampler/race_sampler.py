"""Optuna's side of the race."""

import secrets
import threading
from collections.abc import Iterable, Mapping
from typing import Any

import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

from tuner.errors import InputError, TuningError, require_whole
from tuner.formats import BLOCKS_ATTRIBUTE, RUN_ATTRIBUTE
from tuner.sampler import newcomers
from tuner.sampler.race_scheduler import Assignment, RaceScheduler, standings
from tuner.sampler.trial_history import TrialHistory
from tuner.space import Instance
from tuner.strategies.blocks import Blocks, generator
from tuner.strategies.race import Test


class RaceSampler(optuna.samplers.BaseSampler):
    """An Optuna sampler that races configurations over instances and seeds. One trial is one run.

    Args:
        instances: A list, or a mapping from class names to lists. They reach the objective
            untouched.
        test: "holm" (paired t-tests, for the best mean) or "friedman" (F-race).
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
        if test not in ("holm", "friedman"):
            raise InputError(f"there is no test {test!r}.", "Choose 'holm' or 'friedman'.")
        self._instances = _listed([None] if instances is None else instances)
        self._test: Test = test
        self._seed = secrets.randbits(31) if seed is None else require_whole("seed", seed, 0)
        self._lock = threading.RLock()  # with n_jobs, trials run on threads
        self._races: _StudyRaces | None = None

    def block(self, trial: optuna.trial.BaseTrial) -> tuple[Any, int]:
        """The (instance, seed) that a running trial must use, or that a finished one had.

        Raises:
            InputError: The trial was not made by a RaceSampler.
        """
        if isinstance(trial, optuna.Trial):
            run = trial.storage.get_trial_system_attrs(trial._trial_id).get(RUN_ATTRIBUTE)
        else:
            run = trial.system_attrs.get(RUN_ATTRIBUTE) if isinstance(trial, FrozenTrial) else None
        if run is None:
            raise InputError(
                "this trial was not made by a RaceSampler.",
                "Pass the sampler to the study: optuna.create_study(sampler=sampler).",
            )
        return self._instances[run["instance"]].value, run["seed"]

    def winner(self, study: optuna.Study) -> dict[str, Any]:
        """The parameters that lead the study's race. `study.best_trial` is only the luckiest run.

        Raises:
            TuningError: No raced trial has succeeded yet.
        """
        with self._lock:
            past = self._follow(study).past
            if not (ranking := standings(past, self._test)):
                raise TuningError("no raced trial has succeeded yet, so there is no winner.")
            return dict(past.params[ranking[0]])

    def before_trial(self, study: optuna.Study, trial: FrozenTrial) -> None:
        with self._lock:
            self._follow(study).assign(trial)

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
        with self._lock:
            return self._races_of(study).value(trial, param_name, param_distribution)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None, "_races": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock(), _races=None)

    def _races_of(self, study: optuna.Study) -> "_StudyRaces":
        if self._races is None or not self._races.belongs_to(study):
            self._raise_error_if_multi_objective(study)
            self._races = _StudyRaces(study, self._instances, self._test, self._seed)
        return self._races

    def _follow(self, study: optuna.Study) -> "_StudyRaces":
        races = self._races_of(study)
        races.read_trials()
        return races


class _StudyRaces:
    """The races of one study. Like Optuna's own samplers, it writes to the study's storage."""

    def __init__(
        self, study: optuna.Study, instances: list[Instance], test: Test, seed: int
    ) -> None:
        self.storage, self.study_id = study._storage, study._study_id
        blocks = Blocks(instances, self._seed_of_blocks(instances, seed))
        self.past = TrialHistory(blocks, study.direction.name.lower())
        self.read_trials()
        # A study that is taken up again must not replay the same proposals.
        self.rng = generator(seed, "sampler", len(self.past.candidate_of))
        self.scheduler = RaceScheduler(self.past, test, self.rng)
        self.proposer: tuple[int, optuna.Study] | None = None  # and the race that it is for
        self.proposals: dict[int, optuna.Trial] = {}  # by the number of the running trial

    def belongs_to(self, study: optuna.Study) -> bool:
        return study._storage is self.storage and study._study_id == self.study_id

    def read_trials(self) -> None:
        self.past.read(self.storage.get_all_trials(self.study_id, deepcopy=False))

    def assign(self, trial: FrozenTrial) -> Assignment:
        if trial.number in self.scheduler.running:
            return self.scheduler.running[trial.number]
        task = self.scheduler.assign(trial.number, newcomer="fixed_params" in trial.system_attrs)
        instance, seed = self.past.history.blocks[task.block]
        source = None if task.candidate is None else self.past.first_trial[task.candidate]
        run = {"block": task.block, "from": source, "instance": instance, "seed": seed}
        self.storage.set_trial_system_attr(trial._trial_id, RUN_ATTRIBUTE, run)
        self.proposals = {n: p for n, p in self.proposals.items() if n in self.scheduler.running}
        return task

    def value(self, trial: FrozenTrial, name: str, kind: BaseDistribution) -> Any:
        candidate = self.assign(trial).candidate
        known = {} if candidate is None else self.past.params[candidate]
        if name in known:
            return newcomers.nearest(known[name], kind)
        if trial.number not in self.proposals:
            self.proposals[trial.number] = self._proposer().ask()
        value = newcomers.suggest(self.proposals[trial.number], name, kind)
        if candidate is not None:  # its other running trials must get the same value
            known[name], self.past.distributions[candidate][name] = value, kind
        return value

    def _proposer(self) -> optuna.Study:
        if self.proposer is None or self.proposer[0] != self.scheduler.races:
            study = newcomers.study_of_candidates(self.past, int(self.rng.integers(2**31)))
            self.proposer = self.scheduler.races, study
        return self.proposer[1]

    def _seed_of_blocks(self, instances: list[Instance], seed: int) -> int:
        """The study keeps its first seed, so that old and new trials stay paired."""
        classes = [instance.class_name for instance in instances]
        sizes = [[c, classes.count(c)] for c in dict.fromkeys(classes)]
        ours: dict[str, Any] = {"seed": seed, "classes": sizes}
        stored = self.storage.get_study_system_attrs(self.study_id).get(BLOCKS_ATTRIBUTE)
        if stored is None:
            self.storage.set_study_system_attr(self.study_id, BLOCKS_ATTRIBUTE, ours)
        elif stored["classes"] != ours["classes"]:
            had = ", ".join(f"{count} in class {name!r}" for name, count in stored["classes"])
            raise InputError(
                f"this study was raced on other instances: {had}.",
                "Give the RaceSampler the same instances in the same order, or start a new study.",
            )
        return int((stored or ours)["seed"])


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
