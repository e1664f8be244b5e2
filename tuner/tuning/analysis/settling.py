"""What it would take to settle an inconclusive verdict."""

import math
from dataclasses import dataclass

from scipy import special

from tuner.engine.record import Record
from tuner.stats.intervals import tail_at
from tuner.tuning.analysis.paired_comparison import PairedGain
from tuner.tuning.analysis.verdict import Verdict

POWER = 0.8  # the chance of a verdict, if the true gain is the estimated one
# Less than this is hardly worth having: a part of the baseline's cost, or standard deviations.
SMALL_GAIN, SMALL_NORMALISED_GAIN = 0.01, 0.2
GROWTH = [1.25**step for step in range(2, 22)]  # of the evidence; at most a hundredfold
FEWEST_UNITS = 6  # pairs or instances that can show a spread


@dataclass(frozen=True)
class Settlement:
    """Further runs, or else new instances, that would probably give a verdict."""

    runs: int | None = None
    instances: int | None = None


def rules_out_gain(record: Record, result: PairedGain) -> bool:
    """Whether even the top of the interval is hardly worth having."""
    small = SMALL_GAIN * abs(result.costs[1])
    return result.gain.high < (SMALL_NORMALISED_GAIN if record.objective.normalize else small)


def settlement(verdict: Verdict) -> Settlement | None:
    """None if the verdict is settled, or if no evidence within reason would settle it."""
    plan, reach = verdict.plan, verdict.reach
    if verdict.conclusion != "inconclusive" or verdict.fails_more or plan.winner == plan.baseline:
        return None
    if verdict.is_trade:
        return None
    runs_a_block = 1 + max(len(plan.contenders), 1)
    if verdict.gains is None or verdict.at_hand is None:
        return Settlement(runs=runs_a_block * max(FEWEST_UNITS, min(len(reach.left_out), 100)))
    result = verdict.gains.overall
    lacking = _lacking_blocks(verdict)
    if verdict.could_turn or (lacking and not reach.noisy):
        return Settlement(runs=runs_a_block * lacking)
    if reach.scope == "same runs" or result.gain.value == 0 or result.gain.low > 0:
        return None

    error, tail = result.gain.error, tail_at(plan.look + 1) / (runs_a_block - 1)
    # An interval that rests on too few values to show a spread needs a few, whatever they are.
    least = FEWEST_UNITS / (result.instances if verdict.held_out else result.blocks)

    def suffices(variance: float, units: float) -> bool:
        degrees = max(result.gain.degrees, 1) * units
        margin = special.stdtrit(degrees, 1 - tail) + special.stdtrit(degrees, POWER)
        is_known = error > 0 or units >= least
        return bool(is_known and margin * math.sqrt(variance) < abs(result.gain.value) / size)

    size = error or 1.0  # squares of huge costs would overflow
    total = (error / size) ** 2
    of_seeds = min(total, (verdict.at_hand.error / size) ** 2) if verdict.held_out else total
    spare = len(plan.verdict_instances) / result.instances if verdict.held_out else math.inf
    for growth in (g for g in GROWTH if reach.noisy or g <= spare):
        units = min(growth, spare)  # further runs go to further instances while there are any
        if suffices(of_seeds / growth + (total - of_seeds) / units, units):
            blocks = max((growth - 1) * result.blocks, lacking)
            return Settlement(runs=_round_up(runs_a_block * blocks))
    growth = next((g for g in GROWTH if suffices(total / g, g)), 0)
    if not verdict.held_out or not growth:
        return None
    return Settlement(instances=_round_up(max(growth - spare, 0.5) * result.instances))


def _lacking_blocks(verdict: Verdict) -> int:
    """Blocks that reach what was left out. Of new instances, a few of each class are enough."""
    assert verdict.gains is not None
    left_out = len(verdict.reach.left_out)
    return (
        min(left_out, max(10 * verdict.gains.overall.blocks, 50)) if verdict.held_out else left_out
    )


def _round_up(amount: float) -> int:
    """To two significant digits, and to an even number."""
    step = max(2, 10 ** (int(math.log10(max(amount, 1))) - 1))
    return int(step * math.ceil(amount / step))
