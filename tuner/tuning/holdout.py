"""Which instances the search may see, and which are kept for the verdict."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tuner.engine.session import Session
from tuner.errors import InputError
from tuner.formats import Meta
from tuner.space import Instance, Scenario
from tuner.space.reading.distinct_instances import distinct, identity
from tuner.space.reading.document import SourceMap
from tuner.space.reading.features import InstanceFeatures
from tuner.space.reading.instance_lists import InstanceReader, with_unique_names
from tuner.strategies.blocks import generator

FEWEST_TO_SET_ASIDE = 24
FEWEST_IF_NEEDED = 12  # only unseen instances can test a deterministic winner, or a found class
FEWEST_IF_TRADE_OFF = 100  # fronts and bounds need the means' levels, which a few would misjudge
FEWEST_UNSEEN = 4  # fewer show too little of how instances vary
MOST_WITNESSES = 6  # of a class
NEW_CLASS = "new"


@dataclass(frozen=True)
class Split:
    """The instances of the search, and those that it never sees."""

    scenario: Scenario
    search: list[Instance]
    aside: list[Instance]

    @property
    def unseen(self) -> list[Instance]:
        """Beside test instances, those set aside serve only to confirm found classes."""
        return [*(self.scenario.test_instances or self.aside), *self.scenario.added_instances]

    @property
    def for_verdict(self) -> list[Instance]:
        if not self.aside or self.scenario.test_instances:
            return self.unseen or self.search
        # A class of one instance has none to spare, but it is still a part of the objective.
        covered = {instance.class_name for instance in self.unseen}
        return self.unseen + [one for one in self.search if one.class_name not in covered]

    @property
    def for_classes(self) -> list[Instance]:
        """Where a class's configuration is confirmed. Without new seeds, unseen instances serve."""
        if not self.scenario.deterministic:
            return self.search
        aside = Counter(instance.class_name for instance in self.aside)
        return self.aside + [i for i in self.search if aside[i.class_name] < FEWEST_UNSEEN]

    @property
    def witnesses(self) -> list[Instance]:
        """Searched instances that tell how gains vary, in the classes that have few set aside.

        They were drawn at random with those. The user's own test instances may be of another kind.
        """
        unseen, witnesses = Counter(instance.class_name for instance in self.unseen), []
        aside = () if self.scenario.test_instances else self.aside
        for name in dict.fromkeys(instance.class_name for instance in aside):
            members = [one for one in self.search if one.class_name == name]
            if unseen[name] < FEWEST_UNSEEN and len(members) > 1:
                witnesses += members[:: max(1, len(members) // MOST_WITNESSES)][:MOST_WITNESSES]
        return witnesses


def set_aside(session: Session, wanted: bool) -> Split:
    """Divide the instances between search and verdict. The first division holds for good."""
    scenario = session.scenario
    if Meta.SET_ASIDE not in session.meta:
        session.note({Meta.SET_ASIDE: _quarters(scenario, session.seed) if wanted else []})
    aside = set(session.meta[Meta.SET_ASIDE])
    search = [one for number, one in enumerate(scenario.instances) if number not in aside]
    return Split(scenario, search, [scenario.instances[number] for number in sorted(aside)])


def instances_to_cover(scenario: Scenario) -> int:
    """How many instances a verdict must run on because it is about them, and about no others."""
    return 0 if scenario.test_instances or may_set_aside(scenario) else len(scenario.instances)


def may_set_aside(scenario: Scenario) -> bool:
    return bool(_quarters(scenario, 0))


def _quarters(scenario: Scenario, seed: int) -> list[int]:
    """Positions of a random quarter of each class, or with features a third. One always stays."""
    instances = scenario.instances
    fewest = (
        FEWEST_IF_NEEDED if scenario.deterministic or scenario.features else FEWEST_TO_SET_ASIDE
    )
    fewest = FEWEST_IF_TRADE_OFF if scenario.objective.is_trade_off else fewest
    has_others = scenario.test_instances and not scenario.features
    if len(instances) < fewest or has_others or not scenario.holdout:
        return []
    # One that stands in several classes would be searched in one and held out in another.
    identities = list(map(identity, instances))
    listings, classes = Counter(identities), dict[str, list[int]]()
    for number, instance in enumerate(instances):
        if listings[identities[number]] == 1:
            classes.setdefault(instance.class_name, []).append(number)
    share, chosen = max(1 / 3 if scenario.features else 1 / 4, FEWEST_UNSEEN / len(instances)), []
    for name, members in classes.items():
        count = max(1, round(share * len(members))) if len(members) > 1 else 0
        chosen += generator("set aside", seed, name).permutation(members)[:count].tolist()
    return sorted(chosen)


def with_new_instances(scenario: Scenario, written: Any) -> Scenario:
    """The scenario with these instances added for the verdict, as far as they are new to it."""
    reader = InstanceReader(Path.cwd(), SourceMap())
    listed = distinct([], reader.read("instances", written)).testing
    known = set(map(identity, scenario.all_instances))
    new = [one for one in listed if identity(one) not in known]
    if not new:
        raise InputError(
            "the run already has all these instances.",
            "Name others, or leave out --instances for more seeds on those that it has.",
        )
    if len(new) < len(listed):
        reader.warnings.append(f"{len(listed) - len(new):,} of the instances are not new.")
    for warning in reader.warnings:
        warnings.warn(warning, stacklevel=4)
    if not isinstance(written, Mapping):
        new = [replace(one, class_name=_class_of(one, scenario)) for one in new]
    new = _named(new, scenario)
    added, features = (*scenario.added_instances, *new), _features_with(new, scenario)
    return replace(scenario, added_instances=added, features=features)


def _features_with(new: Sequence[Instance], scenario: Scenario) -> InstanceFeatures | None:
    """The verdict needs no features, so a lack of rows is only warned of."""
    if (features := scenario.features) is None:
        return None
    cause = "the table of features is not at hand."
    if scenario.features_source is not None:
        try:
            return features.extended(scenario.features_source, new, scenario.folder)
        except InputError as error:
            cause = error.cause
    warnings.warn(f"{cause} The new instances count as having median features.", stacklevel=5)
    return features


def _class_of(instance: Instance, scenario: Scenario) -> str:
    """The only class, or the only one with files in the same folder; else a class of its own."""
    if instance.factors:
        return instance.class_name
    known = scenario.test_instances or scenario.instances
    folder = _folder(instance)
    for kin in (known, [one for one in known if folder and _folder(one) == folder]):
        if len(names := {one.class_name for one in kin}) == 1:
            return names.pop()
    return NEW_CLASS


def _folder(instance: Instance) -> Path | None:
    file = instance.value.get("file") if isinstance(instance.value, Mapping) else instance.value
    return Path(file).parent if isinstance(file, str) and Path(file).is_absolute() else None


def _named(new: Sequence[Instance], scenario: Scenario) -> list[Instance]:
    """With names that no other instance has. The others keep theirs."""
    taken, named = {one.name for one in scenario.all_instances}, []
    for one in with_unique_names(list(new)):
        while one.name in taken:
            one = replace(one, name=f"{NEW_CLASS}/{one.name}")
        taken.add(one.name)
        named.append(one)
    return named
