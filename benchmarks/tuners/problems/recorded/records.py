"""One set of recorded runs, read from the public data, and the cache of what is derived from it."""

import hashlib
import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pooch
from filelock import FileLock

from benchmarks.tuners.expressions import names_in
from benchmarks.tuners.parameters import Parameter, Parameters, default_of

CHECKOUT = Path(__file__).resolve().parents[4]
PAR = 10  # a time-out costs this many cutoffs

Arrays = dict[str, np.ndarray]


class MissingData(FileNotFoundError):
    """The recorded runs are not where RACETUNE_DATA says."""


class Recording:
    def __init__(self, name: str) -> None:
        data = Path(os.environ.get("RACETUNE_DATA") or CHECKOUT.parent / "shared" / "data")
        self.name, self.folder = name, data / "recorded" / name
        if not self.folder.is_dir():
            raise MissingData(f"{self.folder} is missing: set RACETUNE_DATA to the public data")
        space = json.loads((self.folder / "space.json").read_text())
        self.parameters = _parents_first({n: _declared(p) for n, p in space["parameters"].items()})
        self.forbidden = tuple(space.get("forbidden", ()))
        self.cutoff = float(space["cutoff"] or np.inf)
        self.is_full_grid = space["kind"] == "full-grid"

    def runs(self, all_fidelities: bool = False) -> pd.DataFrame:
        """The runs at full fidelity, with PAR10 costs and instances numbered by sorted name."""
        runs = pd.read_csv(self.folder / "runs.csv.gz", low_memory=False)
        if "fidelity" in runs and not all_fidelities:
            runs = runs[runs.fidelity == runs.fidelity.max()].reset_index(drop=True)
        if "censored" in runs:
            runs["cost"] = runs.cost.mask(runs.censored == 1, PAR * self.cutoff)
        for name in self.parameters:
            if not pd.api.types.is_numeric_dtype(runs[name]):
                runs[name] = runs[name].str.replace(" ", "_")
        return runs.assign(instance=pd.factorize(runs.instance, sort=True)[0])

    def cached(self, derive: Callable[["Recording"], Arrays], version: str) -> Arrays:
        """What `derive` makes of these runs, kept in the user's cache folder.

        Some sets may not be redistributed, so nothing derived from them belongs in the checkout.
        `version` must change whenever `derive` would give something else.
        """
        digest = hashlib.sha256(f"{version} {self.parameters}".encode())
        for source in "space.json", "runs.csv.gz":
            digest.update((self.folder / source).read_bytes())
        file = (
            pooch.os_cache("racetune") / "recorded" / f"{self.name}-{digest.hexdigest()[:16]}.npz"
        )
        file.parent.mkdir(parents=True, exist_ok=True)
        with FileLock(file.with_suffix(".lock")):
            if not file.exists():
                arrays: dict[str, Any] = derive(self)
                np.savez(partial := file.with_suffix(".partial.npz"), **arrays)
                partial.replace(file)
        with np.load(file) as stored:
            return dict(stored)


def _parents_first(parameters: Parameters) -> Parameters:
    def depth(name: str) -> int:
        condition = parameters[name].get("when")
        return 1 + max(map(depth, names_in(condition))) if condition else 0

    return {name: parameters[name] for name in sorted(parameters, key=depth)}


def _declared(keys: Parameter) -> Parameter:
    """With a default spelt out, so that all tuners share it, and no spaces within a choice."""
    if "choices" in keys:
        choices = [c.replace(" ", "_") if isinstance(c, str) else c for c in keys["choices"]]
        keys = keys | {"choices": choices}
    return keys | {"default": default_of(keys)}
