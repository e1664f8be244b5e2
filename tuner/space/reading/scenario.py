"""A whole space file, loaded and checked; and its stored form, which needs no other file."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np

from tuner import formats
from tuner.space.parameters import Config
from tuner.space.reading.distinct_instances import distinct
from tuner.space.reading.document import SourceMap, read_document, with_overrides
from tuner.space.reading.features import InstanceFeatures, read_features
from tuner.space.reading.fidelity import Fidelity, read_fidelity
from tuner.space.reading.instance_lists import Instance, InstanceReader, with_unique_names
from tuner.space.reading.measures import build_objective, stored_keys
from tuner.space.reading.schema import SpaceFile, validated
from tuner.space.reading.space_builder import build_space
from tuner.space.reading.target_spec import TargetSpec
from tuner.space.space import NOTHING, Space
from tuner.stats.objective import Objective

_SETTINGS = ("budget", "validation", "holdout", "time", "timeout", "deterministic", "tuner", "seed")
_INSTANCE_LISTS = ("instances", "test_instances", "added_instances")


@dataclass(frozen=True)
class Scenario:
    """What to tune, on what, and for how long. docs/space-file.md describes the keys."""

    name: str
    path: Path | None
    folder: Path
    target: TargetSpec | None
    space: Space
    fixed: dict[str, Any]
    initial: tuple[Config, ...]
    instances: tuple[Instance, ...]
    test_instances: tuple[Instance, ...]
    objective: Objective
    budget: int | None
    validation: int | None
    holdout: bool
    time: float | None
    timeout: float | None
    deterministic: bool
    tuner: str
    seed: int | None
    warnings: tuple[str, ...]
    places: SourceMap = field(repr=False)
    written: SpaceFile = field(repr=False)
    added_instances: tuple[Instance, ...] = ()  # by `tune validate`, after the search
    fidelity: Fidelity | None = None
    features: InstanceFeatures | None = None
    features_source: Any = field(default=None, repr=False, compare=False)  # is not stored
    history: tuple[Any, ...] = field(default=(), repr=False)  # sources; a tuning stores their runs

    # A user's strategy may read these three from `history.scenario`.
    maximize = property(lambda self: self.objective.maximize)
    normalize = property(lambda self: self.objective.normalize)
    failure_cost = property(lambda self: self.objective.failure_cost)

    @cached_property
    def all_instances(self) -> tuple[Instance, ...]:
        """The instances, the test instances and those added. An id is a position here."""
        return (*self.instances, *self.test_instances, *self.added_instances)

    def instance_id(self, instance: Instance) -> int:
        return self._instance_ids[instance.name]

    @cached_property
    def _instance_ids(self) -> dict[str, int]:
        return {instance.name: number for number, instance in enumerate(self.all_instances)}

    @cached_property
    def usual_features(self) -> np.ndarray:
        """Each feature's median, which stands in where it is missing."""
        assert self.features is not None
        known = np.ma.masked_invalid(self.features.matrix(one.name for one in self.instances))
        return np.asarray(np.ma.median(known, axis=0).filled(0))

    def feature_rows(self, instances: Iterable[Instance]) -> np.ndarray:
        assert self.features is not None
        rows = self.features.matrix(one.name for one in instances)
        return np.where(np.isfinite(rows), rows, self.usual_features)

    def locate(self, *keys: Any) -> tuple[str | None, int | None]:
        """The file and line of these keys, for a mistake that shows only later."""
        return self.places.locate(*keys)

    def to_stored(self) -> dict[str, Any]:
        """Plain data. Objects that JSON cannot hold become None, so instances keep their names."""
        keys = self.written.model_dump(include={"parameters", "forbidden"}, exclude_defaults=True)
        for parameter in self.space.parameters:
            if parameter.default is None and parameter.name not in self.space.made_up:
                keys["parameters"][parameter.name]["default"] = None
        keys |= {name: getattr(self, name) for name in _SETTINGS}
        if self.fidelity:
            keys["fidelity"] = {self.fidelity.name: [self.fidelity.least, self.fidelity.full]}
        keys |= {
            **stored_keys(self.objective),
            "fixed": {name: _json_or_none(value) for name, value in self.fixed.items()},
            "initial": list(self.initial),
        }
        return {
            "format": formats.STORE_FORMAT,
            "name": self.name,
            "path": self.path and str(self.path),
            "folder": str(self.folder),
            "keys": keys,
            "order": list(self.space.names),
            "target": self.target and self.target.to_stored(),
            **{key: list(map(_stored_instance, getattr(self, key))) for key in _INSTANCE_LISTS},
            "warnings": list(self.warnings),
            **self.stored_additions(),
        }

    def stored_additions(self) -> dict[str, Any]:
        """The part of the stored form that may grow after a run has begun."""
        added = {"added_instances": list(map(_stored_instance, self.added_instances))}
        return {**added, **({"features": self.features.to_stored()} if self.features else {})}

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """The scenario again, without a look at the file system."""
        places = SourceMap(stored["path"])
        parameters = {name: stored["keys"]["parameters"][name] for name in stored["order"]}
        content = {**stored["keys"], "parameters": parameters, "target": stored["target"]}
        lists: dict[str, Any] = {
            key: tuple(formats.INSTANCE.load(Instance, one) for one in stored.get(key, ()))
            for key in _INSTANCE_LISTS
        }
        return cls(
            name=stored["name"],
            path=stored["path"] and Path(stored["path"]),
            folder=Path(stored["folder"]),
            warnings=tuple(stored["warnings"]),
            features=stored.get("features") and InstanceFeatures.from_stored(stored["features"]),
            **(lists | _fields(validated(SpaceFile, content, places), places)),
        )


def load_scenario(
    source: str | Path | Mapping[str, Any],
    overrides: Mapping[str, Any] = NOTHING,
    as_listed: bool = False,
) -> Scenario:
    """Read a space file, or a dict with the same keys. `overrides` sets dotted keys.

    `as_listed` takes each listing of an instance as an instance of its own, as format 1 did.
    """
    content, places = read_document(source)
    content = with_overrides(content, overrides, places)
    # A key with nothing after it counts as not given.
    given = {k: v for k, v in content.items() if v is not None or k not in SpaceFile.model_fields}
    file = validated(SpaceFile, given, places)
    fields = _fields(file, places)
    path = None if isinstance(source, Mapping) else Path(source).expanduser().absolute()
    folder = path.parent.resolve() if path else Path.cwd()
    reader = InstanceReader(folder, places)
    training = reader.read("instances", file.instances) or [Instance("none", None)]
    testing = reader.read("test_instances", file.test_instances)
    if not as_listed:
        training, testing, about_repeats = distinct(training, testing)
        reader.warnings += about_repeats
    named = with_unique_names(training + testing)
    target = fields["target"]
    about_values = places.warnings(for_command=bool(target and target.command))
    places.typed.clear()
    features = None
    if file.features is not None:
        with places.at("features"):
            features, about_features = read_features(file.features, named, folder)
        reader.warnings += about_features
    return Scenario(
        name=path.stem if path else "tuning",
        path=path and folder / path.name,
        folder=folder,
        instances=tuple(named[: len(training)]),
        test_instances=tuple(named[len(training) :]),
        warnings=(*about_values, *reader.warnings),
        features=features,
        features_source=file.features,
        history=_sources(file.history),
        **fields,
    )


def with_limits(overrides: Mapping[str, Any] | None, **limits: object) -> dict[str, Any]:
    """The overrides, joined by those of `budget`, `validation` and `time` that are given."""
    given = {key: value for key, value in limits.items() if value is not None}
    return {**(overrides or {}), **given}


def _fields(file: SpaceFile, places: SourceMap) -> dict[str, Any]:
    """The parts of a scenario that do not depend on the file system."""
    target = None
    if file.target is not None:
        target = validated(TargetSpec, _paths_as_text(file.target), places, ("target",))
    space = build_space(file, places)
    initial = []
    for position, values in enumerate(file.initial):
        with places.at("initial", position):
            initial.append(space.check(values, fill=True))
    fidelity = read_fidelity(file, places)
    fixed = {name: _built_in(value) for name, value in file.fixed.items()}
    objects = dict.fromkeys(["target", "instances", "test_instances", "features", "history"])
    return {name: getattr(file, name) for name in _SETTINGS} | {
        "target": target,
        "space": space,
        "fixed": fixed | ({fidelity.name: fidelity.full} if fidelity else {}),
        "fidelity": fidelity,
        "initial": tuple(initial),
        "objective": build_objective(file, target, places),
        "places": places,
        "written": file.model_copy(update={**objects, "fixed": {}}),
    }


def _sources(history: Any) -> tuple[Any, ...]:
    if history is None:
        return ()
    return tuple(history) if isinstance(history, list | tuple) else (history,)


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _paths_as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_built_in, value))
    return _built_in(value)


def _built_in(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _stored_instance(instance: Instance) -> dict[str, Any]:
    return formats.INSTANCE.dump(instance) | {"value": _json_or_none(instance.value)}


def _json_or_none(value: Any) -> Any:
    # An object that `_built_in` leaves as it is counts as a circular reference: a ValueError.
    try:
        return json.loads(json.dumps(value, default=_built_in))
    except (TypeError, ValueError, RecursionError):
        return None
