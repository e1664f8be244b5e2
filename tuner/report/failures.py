"""Failed runs, grouped by what went wrong."""

import re
from dataclasses import dataclass
from typing import Any

from tuner.engine.record import Record


@dataclass(frozen=True)
class Failure:
    status: str
    runs: int
    configs: int
    instances: list[str]
    example: Any  # the first such run, a row of Record.runs


def group_failures(record: Record) -> list[Failure]:
    """The most frequent first. Messages that differ only in their numbers are one kind."""
    failed = record.runs[record.runs.cost.isna()].fillna({"message": ""})
    kinds = [re.sub(r"[-+]?\d[\d.e+-]*", "0", m.partition("\n")[0][:200]) for m in failed.message]
    groups = failed.assign(kind=kinds).groupby(["status", "kind"], sort=False).indices
    config_ids, instances = failed.config_id.to_numpy(), failed.instance.to_numpy()
    rows = list(failed.itertuples(index=False))
    return [
        Failure(
            status=status,
            runs=len(members),
            configs=len(set(config_ids[members])),
            instances=list(dict.fromkeys(instances[members])),
            example=rows[members[0]],
        )
        for (status, _), members in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]
