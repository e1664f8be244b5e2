"""What the sampler keeps in a study: the seed of its blocks, and the run that each trial makes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import optuna
from optuna.trial import FrozenTrial

from tuner.errors import InputError
from tuner.formats import BLOCKS_ATTRIBUTE, RUN_ATTRIBUTE
from tuner.space import Instance
from tuner.strategies.blocks import Blocks

PLANNED_VALUES = "values"  # a key of RUN_ATTRIBUTE that the first release did not write

Values = dict[str, float]  # as Optuna stores parameters: a choice is its position


class PlannedRun(NamedTuple):
    """What a trial is to run. The objective and the user may make it run something else."""

    values: Values
    block: int
    source: int | None = None  # the first trial of the same configuration

    @staticmethod
    def of(trial: FrozenTrial) -> "PlannedRun | None":
        run = trial.system_attrs.get(RUN_ATTRIBUTE)
        return run and PlannedRun(run.get(PLANNED_VALUES, {}), run["block"], run["from"])


class StudyStorage:
    """A study's system attributes, which is where Optuna's own samplers keep their notes.

    Optuna has no public way from a study to them. `_storage` is the one private name that we use.
    """

    def __init__(self, study: optuna.Study) -> None:
        self._storage = study._storage
        self._study_id = self._storage.get_study_id_from_name(study.study_name)

    def is_same(self, other: "StudyStorage") -> bool:
        return self._storage is other._storage and self._study_id == other._study_id

    def trials(self) -> list[FrozenTrial]:
        """All of them. Under a Hyperband pruner, the study that a sampler gets shows only some."""
        return self._storage.get_all_trials(self._study_id, deepcopy=False)

    def seed(self, instances: Sequence[Instance]) -> int | None:
        """The study keeps its first seed, so that old and new trials stay paired."""
        stored = self._storage.get_study_system_attrs(self._study_id).get(BLOCKS_ATTRIBUTE)
        if stored and stored["classes"] != _class_sizes(instances):
            had = ", ".join(f"{count} in class {name!r}" for name, count in stored["classes"])
            raise InputError(
                f"this study was raced on other instances: {had}.",
                "Give the RaceSampler the same instances in the same order, or start a new study.",
            )
        return int(stored["seed"]) if stored else None

    def keep_seed(self, instances: Sequence[Instance], seed: int) -> None:
        stored: dict[str, Any] = {"seed": seed, "classes": _class_sizes(instances)}
        self._storage.set_study_system_attr(self._study_id, BLOCKS_ATTRIBUTE, stored)

    def attributes(self, number: int) -> Mapping[str, Any]:
        return self._storage.get_trial_system_attrs(self._trial_id(number))

    def keep_run(self, number: int, run: PlannedRun, blocks: Blocks) -> None:
        instance, seed = blocks[run.block]
        stored = {"block": run.block, "from": run.source, "instance": instance, "seed": seed}
        self._keep(number, stored | {PLANNED_VALUES: run.values})

    def forget_source(self, number: int) -> None:
        self._keep(number, self.attributes(number)[RUN_ATTRIBUTE] | {"from": None})

    def _keep(self, number: int, run: Mapping[str, Any]) -> None:
        self._storage.set_trial_system_attr(self._trial_id(number), RUN_ATTRIBUTE, run)

    def _trial_id(self, number: int) -> int:
        return self._storage.get_trial_id_from_study_id_trial_number(self._study_id, number)


def _class_sizes(instances: Sequence[Instance]) -> list[list[Any]]:
    sizes = Counter(instance.class_name for instance in instances)
    return [[name, size] for name, size in sizes.items()]
