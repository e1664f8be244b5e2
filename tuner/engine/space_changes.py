"""Which space a resumed run goes on with. Runs made under two different ones are never mixed."""

import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from tuner.errors import InputError
from tuner.formats import Meta
from tuner.space import Scenario, load_scenario

# These only start a run, and the run keeps its own.
_STARTING_KEYS = ("budget", "validation", "time", "tuner", "seed", "added_instances", "features")


def scenario_to_resume(
    meta: Mapping[str, Any], store_file: Path | None, space: str | Path | Mapping[str, Any] | None
) -> Scenario:
    """The space as it was stored, with the paths and Python objects of today's if they agree."""
    stored = Scenario.from_stored(meta[Meta.SCENARIO])
    source = space if space is not None else _find_file(stored, meta, store_file)
    if source is not None:
        try:
            as_listed = "repeats" not in meta[Meta.SCENARIO]["instances"][0]  # begun in format 1
            current = load_scenario(source, meta.get(Meta.OVERRIDES, {}), as_listed)
            return _unchanged(stored, current)
        except InputError as error:
            if space is not None:
                raise
            warnings.warn(
                f"{error.file or source}: {error.cause} The run goes on with the space that it "
                "began with. To use the changed one, start a new tuning.",
                stacklevel=4,
            )
    lost_objects = any(i.value is None and i.name != "none" for i in stored.instances)
    lost_objects |= stored.path is None and None in stored.fixed.values()
    if lost_objects or stored.target is None or not stored.target.runnable:
        raise InputError(
            "this run uses Python objects, which the store cannot hold.",
            "Resume it from Python with the same space: tuner.resume(run, space={...}).",
        )
    return stored


def _find_file(stored: Scenario, meta: Mapping[str, Any], store_file: Path | None) -> Path | None:
    places = [stored.path]
    if store_file is not None and Meta.SPACE_FROM_RUN in meta:
        places.append(store_file.parent / meta[Meta.SPACE_FROM_RUN])
    return next((place for place in places if place is not None and place.is_file()), None)


def _unchanged(stored: Scenario, current: Scenario) -> Scenario:
    current = replace(current, **{key: getattr(stored, key) for key in _STARTING_KEYS})
    if changes := list(_differences(_meaning(stored), _meaning(current))):
        more = f"; and {len(changes) - 5} more" if len(changes) > 5 else ""
        raise InputError(
            f"the space has changed since this run began: {'; '.join(changes[:5])}{more}.",
            "Old and new runs would not be comparable. Undo the change, or start a new tuning.",
            current.path,
        )
    return current


def _meaning(scenario: Scenario) -> dict[str, Any]:
    """The space as plain data, with paths relative to its folder so that it may move."""
    stored = scenario.to_stored()
    meaning = stored["keys"] | {key: stored[key] for key in ("target", "order")}
    for key in ("instances", "test_instances"):
        meaning[key] = [[one["class_name"], one["value"]] for one in stored[key]]
    prefix = json.dumps(f"{scenario.folder}/")[:-1]
    relative: dict[str, Any] = json.loads(json.dumps(meaning).replace(prefix, '"'))
    return relative


def _differences(old: Any, new: Any, path: str = "") -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}".lstrip("."))
    elif old is None or new is None:
        yield f"{path} was {'added' if old is None else 'removed'}"
    elif path.endswith("instances") or path == "order":
        subject = "the list of parameters" if path == "order" else f"the list of {path}"
        yield f"{subject} differs ({len(old)} before, {len(new)} now)"
    else:
        yield f"{path} was {json.dumps(old)} and is now {json.dumps(new)}"
