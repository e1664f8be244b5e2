"""Found classes outlast a raised budget, unless its runs confirm others.

A class's configuration is held against the winner, so a new winner makes up the runs that it lacks.
"""

from tuner.engine.session import Session
from tuner.formats import Phase, StageName
from tuner.strategies.base import FixedRuns
from tuner.strategies.blocks import Block
from tuner.strategies.budget import Budget
from tuner.tuning.analysis.found_classes import confirmed_leg, confirming_runs
from tuner.tuning.analysis.stored_history import StoredBlocks


def blocks_to_make_up(session: Session, leg: int, winner: int | None = None) -> list[Block]:
    """Those that confirmed an earlier leg's classes, less those on which `winner` ran before."""
    if leg == 1 or not session.scenario.features:
        return []
    record = session.record()
    if (confirmed := confirmed_leg(record)) is None or confirmed == leg:
        return []
    runs = record.runs.loc[confirming_runs(record, confirmed).index]
    runs = runs[runs.stage != StageName.CARRIED.format(leg=leg)]
    block = ["instance_id"] if record.scenario.deterministic else ["instance_id", "seed"]
    has_run = runs.config_id.eq(winner).groupby([runs[key] for key in block]).transform("any")
    lacking = runs[~has_run].drop_duplicates(block)
    return list(map(Block, lacking.instance_id.tolist(), lacking.seed.tolist()))


def carry_classes(session: Session, leg: int, winner: int) -> None:
    if lacking := blocks_to_make_up(session, leg, winner):
        blocks = StoredBlocks(session.scenario.all_instances, lacking, once=False)
        runs = FixedRuns([(winner, block) for block in range(len(lacking))])
        stage = StageName.CARRIED.format(leg=leg)
        session.run(stage, Phase.CONFIRMATION, runs, blocks, Budget(len(lacking)))
