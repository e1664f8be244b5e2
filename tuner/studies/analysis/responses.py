"""From a study's runs to complete tables of its response, a row per block."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from tuner.engine.record import Record
from tuner.stats.objective import Objective
from tuner.stats.rescaling import relative_errors, z_scores

EXTREME_E = 10

MEANINGS = {
    "raw": "the cost as the target gave it",
    "z": "standard deviations from the instance's mean cost",
    "rank": "the rank within a block, where 1 is best",
    "e": "(cost − best) / (reference − best) on the instance, so 0 is the best found",
}


class Layout(NamedTuple):
    """The blocks that all of some configurations have finished."""

    configs: list[int]  # (k,) ids
    instance: np.ndarray  # (n,) of each block
    costs: np.ndarray  # (n, k) lower is better in either direction; a failure has its penalty
    failed: np.ndarray  # (n, k)
    values: np.ndarray  # (n, k) the response


class Response:
    """The quantity that is analysed, one of MEANINGS. `notes` says where it is not as asked."""

    def __init__(self, record: Record, wanted: str) -> None:
        scenario, runs = record.scenario, record.runs
        self.notes: list[str] = []
        self._objective = record.objective
        # Costs are not clipped: a study's tests hold in any unit.
        instance, capped = runs.instance_id.to_numpy(), runs.status.eq("capped").to_numpy()
        costs = record.objective.priced(runs.cost.to_numpy(), instance, capped, clip=np.inf)
        self._runs = runs.assign(oriented=costs, failed=runs.cost.isna())
        ids = range(len(scenario.instances))
        self._best = self._per_instance(costs, "min", ids)
        self._reference = record.objective.loss(_references(runs, ids))
        names = [instance.name for instance in scenario.instances]
        self.name = self._choose(wanted, names)
        if self.name == "e":
            self._note_extremes(self._per_instance(costs, "max", ids), names)
        # Says which values of the response are better. Ranks and e are always best when low.
        self.objective = record.objective if self.name in ("raw", "z") else Objective()

    def layout(self, stage: str, configs: Sequence[int]) -> Layout | None:
        """The table of these configurations in a stage; None if no block is complete yet."""
        runs = self._runs[self._runs.stage == stage]
        wide = runs.pivot(index=["block", "instance_id"], columns="config_id", values="oriented")
        wide = wide.reindex(columns=configs).dropna()
        if self.name == "e":
            wide = wide[self._has_e()[wide.index.get_level_values("instance_id").astype(int)]]
        if wide.empty:
            return None
        failed = runs.pivot(index=["block", "instance_id"], columns="config_id", values="failed")
        instance, costs = wide.index.get_level_values("instance_id").to_numpy(), wide.to_numpy()
        flags = failed.reindex_like(wide).to_numpy(dtype=bool)
        return Layout(list(configs), instance, costs, flags, self._values(costs, instance))

    def _values(self, costs: np.ndarray, instance: np.ndarray) -> np.ndarray:
        if self.name == "e":
            return relative_errors(costs, self._best[instance], self._reference[instance])
        if self.name == "rank":
            return np.asarray(rankdata(costs, axis=1))
        return self._objective.cost(z_scores(costs, instance) if self.name == "z" else costs)

    def _per_instance(self, values: np.ndarray, how: str, ids: range) -> np.ndarray:
        grouped = pd.Series(values).groupby(self._runs.instance_id.to_numpy())
        return np.asarray(grouped.agg(how).reindex(ids), dtype=float)

    def _has_e(self) -> np.ndarray:
        return np.isfinite(relative_errors(self._best[:, None], self._best, self._reference)[:, 0])

    def _note_extremes(self, worst: np.ndarray, names: list[str]) -> None:
        largest = np.nan_to_num(relative_errors(worst[:, None], self._best, self._reference)[:, 0])
        if extreme := int((largest > EXTREME_E).sum()):
            others = f" and passes {EXTREME_E} on {extreme - 1} more" * (extreme > 1)
            self.notes.append(
                f"e reaches {largest.max():.3g} on {names[largest.argmax()]}{others}, where the "
                "best cost is close to the reference. One such instance can decide the means and "
                "the analysis of variance: compare with the rank response."
            )

    def _choose(self, wanted: str, names: list[str]) -> str:
        usual = "z" if len(names) > 1 else "raw"
        reported = not np.isnan(self._reference).all()
        if wanted not in ("auto", "e"):
            return wanted
        if not reported:
            if wanted == "e":
                self.notes.append(
                    f"The response is {usual}, since e needs a target that returns a number named "
                    "`reference` beside its `cost`."
                )
            return usual
        seen = ~np.isnan(self._best)
        lacking = [names[i] for i in np.flatnonzero(seen & ~self._has_e())]
        if not lacking:
            return "e"
        cause = (
            f"On {len(lacking)} of {seen.sum()} instances ({', '.join(lacking[:3])}"
            f"{', …' * (len(lacking) > 3)}) no run beat a reference, so e is undefined there."
        )
        if len(lacking) == seen.sum() or (wanted == "auto" and 2 * len(lacking) > seen.sum()):
            self.notes.append(f"{cause} The response is {usual} instead.")
            return usual
        self.notes.append(f"{cause} They are left out; the other responses keep them.")
        return "e"


def _references(runs: pd.DataFrame, ids: range) -> np.ndarray:
    """Each instance's mean. Runs with one seed share a start, so together they count once."""
    reported = (measures.get("reference") for measures in runs.measures)
    values = np.array([v if type(v) in (int, float) else np.nan for v in reported], dtype=float)
    finite = runs.assign(reference=np.where(np.isfinite(values), values, np.nan))
    by_seed = finite.groupby(["instance_id", "seed"]).reference.mean()
    return np.asarray(by_seed.groupby("instance_id").mean().reindex(ids), dtype=float)
