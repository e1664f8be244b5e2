"""How large a study is: its grid, and the blocks of each of its three stages."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from tuner import formats
from tuner.errors import InputError
from tuner.formats import Meta
from tuner.report.text import listed, spelled
from tuner.space import Config, Scenario, Setting
from tuner.strategies.blocks import Blocks
from tuner.strategies.race import FIRST_TEST
from tuner.strategies.services import refuse_advanced_keys
from tuner.studies.grid import combinations, make_grid

METHODS = ("both", "top-down", "bottom-up")
RESPONSES = ("auto", "raw", "z", "rank", "e")

STAGES = 50  # of a race, as in the paper
# By default: whole passes over the instances, but within these many blocks.
FEWEST_GRID_BLOCKS, FEWEST_WINNER_BLOCKS, MOST_BLOCKS = FIRST_TEST, 30, 100
RUNNERS_UP = 4  # join the winner when there is only one race
MAX_RUNS = 10_000_000


@dataclass(frozen=True)
class StudyPlan:
    """A study's grid and sizes. A configuration's id is its position in `configs`."""

    options: dict[str, str | int]  # those given, to repeat the study with
    configs: list[Config]
    made_up: dict[str, list[Setting]]
    held: list[str]
    races: list[list[int]]  # the configurations of each qualitative combination
    grid_blocks: int
    stages: int
    winner_blocks: int

    @classmethod
    def of(cls, meta: Mapping[str, Any]) -> Self:
        """The plan of a stored study."""
        return formats.STUDY_PLAN.load(cls, meta[Meta.PLAN])

    @property
    def method(self) -> str:
        return str(self.options["method"])

    @property
    def grid_runs(self) -> int:
        return len(self.configs) * self.grid_blocks

    @property
    def most_race_runs(self) -> int:
        """The races' runs if no test drops anyone. They start from the runs of the grid."""
        entrants = sum(len(race) for race in self.races if len(race) > 1)
        return entrants * max(self.stages - self.grid_blocks, 0)

    @property
    def winner_runs(self) -> int:
        count = len(self.races) if len(self.races) > 1 else min(len(self.configs), 1 + RUNNERS_UP)
        return count * self.winner_blocks

    @property
    def runs(self) -> tuple[int, int]:
        """The fewest and the most runs that the study can take."""
        fewest = self.grid_runs + self.winner_runs
        return fewest, fewest + self.most_race_runs

    def remarks(self) -> list[str]:
        """What the study decided because the space did not."""
        remarks = []
        if self.made_up:
            levels = "; ".join(
                f"{n}: {', '.join(map(spelled, v))}" for n, v in self.made_up.items()
            )
            remarks.append(f"Numbers without `levels` got some from their ranges ({levels}).")
        if self.held:
            remarks.append(
                "To keep the grid small, these stay at their defaults: "
                f"{listed(self.held, 12, ', ')}. Give `levels` to those that you want studied."
            )
        return remarks


def make_plan(
    scenario: Scenario,
    method: str = "both",
    grid_blocks: int | None = None,
    stages: int | None = None,
    replicates: int | None = None,
) -> StudyPlan:
    """The plan for a scenario. Sizes that are not given follow from its instances."""
    require_one_of("method", method, METHODS)
    refuse_advanced_keys(scenario, "a study", "Tune this space")
    grid = make_grid(scenario.space)
    if len(grid.configs) < 2:
        raise InputError(
            f"the levels give {'only one' if grid.configs else 'no allowed'} configuration, "
            "so there is nothing to compare.",
            "Give some parameter two `levels` or more that no rule forbids.",
            *scenario.locate("parameters"),
        )
    blocks = Blocks(scenario.instances, once=scenario.deterministic)
    depth = blocks.whole_turns(STAGES if stages is None else stages)
    on_grid = blocks.whole_turns(grid_blocks or _usual_blocks(blocks, FEWEST_GRID_BLOCKS))
    on_winners = blocks.whole_turns(
        replicates * _one_pass(blocks)
        if replicates
        else _usual_blocks(blocks, FEWEST_WINNER_BLOCKS)
    )
    if method == "bottom-up":  # only what every entrant of a race runs before the first test
        on_grid = min(blocks.whole_turns(FIRST_TEST), depth)
    elif method == "top-down":
        depth = on_winners = 0
    races = combinations(scenario.space, grid.configs)
    sizes = {"grid_blocks": grid_blocks, "stages": stages, "replicates": replicates}
    options: dict[str, str | int] = {"method": method}
    options |= {name: n for name, n in sizes.items() if n is not None}
    plan = StudyPlan(options, *grid, races, on_grid, depth, on_winners)
    if plan.runs[1] > MAX_RUNS:
        raise InputError(
            f"this study could take {plan.runs[1]:,} runs, more than the limit of {MAX_RUNS:,}.",
            "Give fewer levels, blocks, stages or replicates.",
        )
    return plan


def require_one_of(name: str, value: str, known: tuple[str, ...]) -> str:
    if value not in known:
        raise InputError(f"{name} cannot be {value!r}.", f"Choose one of {', '.join(known)}.")
    return value


def _one_pass(blocks: Blocks) -> int:
    """Blocks that reach every instance. Classes count alike, so a smaller one goes round again."""
    sizes = Counter(instance.class_name for instance in blocks.instances)
    return len(sizes) * max(sizes.values())


def _usual_blocks(blocks: Blocks, fewest: int) -> int:
    one_pass = _one_pass(blocks)
    return min(one_pass * -(-fewest // one_pass), MOST_BLOCKS)
