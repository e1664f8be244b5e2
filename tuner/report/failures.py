"""Failed runs, grouped by what went wrong."""

import re
from dataclasses import dataclass
from typing import Any

from tuner.engine.record import Record


@dataclass(frozen=True)
class Failure:
    """The failed runs with one status and one kind of message."""

    status: str
    kind: str  # what the first lines of their messages share
    runs: int
    configs: int
    instances: list[str]
    example: Any  # the first such run, a row of Record.runs


def group_failures(record: Record, exact: bool = False) -> list[Failure]:
    """The kinds of failure, the most frequent first. Unless `exact`, numbers make no new kind."""
    failed = record.runs[record.runs.cost.isna()].fillna({"message": ""})
    lines = [message.partition("\n")[0] for message in failed.message]
    kinds = lines if exact else [re.sub(r"[-+]?\d[\d.e+-]*", "0", line[:200]) for line in lines]
    groups = failed.assign(kind=kinds).groupby(["status", "kind"], sort=False).indices
    config_ids, instances = failed.config_id.to_numpy(), failed.instance.to_numpy()
    rows = list(failed.itertuples(index=False))
    return [
        Failure(
            status=status,
            kind=kind,
            runs=len(members),
            configs=len(set(config_ids[members])),
            instances=list(dict.fromkeys(instances[members])),
            example=rows[members[0]],
        )
        for (status, kind), members in sorted(groups.items(), key=lambda group: -len(group[1]))
    ]
