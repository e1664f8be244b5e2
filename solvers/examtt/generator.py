"""Instances with the structure of real enrolments, made from a recipe and a seed."""

import math
import tomllib
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, chain, count
from random import Random

from solvers.datasets import INSTANCES
from solvers.examtt.enrolments import Enrolments

MIN_SIZE = 10


@dataclass(frozen=True)
class Recipe:
    """The proportions of one type of generated instance."""

    students_per_exam: int
    exams_per_programme: int
    exams_per_student: list[int]  # fewest and most
    elsewhere: float  # share of a student's choices that go to another programme
    huge_exams: int  # open to all programmes
    huge_share: float  # of the students, in each huge exam
    spare_periods: float  # beyond those that a greedy colouring needs, as a share of them
    fill: float  # share of all seats that is taken


@cache
def recipes() -> dict[str, Recipe]:
    """The recipes of instances/exam-recipes.toml by their type."""
    tables = tomllib.loads((INSTANCES / "exam-recipes.toml").read_text("utf-8"))["recipes"]
    return {name: Recipe(**table) for name, table in tables.items()}


def generate(recipe: Recipe, size: int, seed: int) -> Enrolments:
    """Enrolments in `size` exams, with a number of periods that suits them."""
    random = Random(seed)
    ordinary = range(recipe.huge_exams, size)
    step = recipe.exams_per_programme
    programmes = [ordinary[first : first + step] for first in range(0, len(ordinary), step)]
    intake = list(accumulate(len(exams) * random.uniform(0.3, 1.7) for exams in programmes))
    homes = random.choices(
        range(len(programmes)), cum_weights=intake, k=size * recipe.students_per_exam
    )
    students = [_choose_exams(recipe, programmes, home, random) for home in homes]
    periods = math.ceil(_greedy_colours(students, size) * (1 + recipe.spare_periods))
    return Enrolments([f"{exam + 1:04}" for exam in range(size)], students, periods)


def seats_for(recipe: Recipe, enrolments: Enrolments, periods: int) -> int:
    """The seats of a period that give the recipe's fill, or that the largest exam needs."""
    sizes = Counter(chain.from_iterable(enrolments.students))
    return max(math.ceil(sizes.total() / (periods * recipe.fill)), *sizes.values())


def _choose_exams(recipe: Recipe, programmes: list[range], home: int, random: Random) -> list[int]:
    exams = {exam for exam in range(recipe.huge_exams) if random.random() < recipe.huge_share}
    for _ in range(random.randint(*recipe.exams_per_student) - len(exams)):
        programme = home
        if random.random() < recipe.elsewhere:  # most often a related subject
            programme += random.choice((-1, 1)) * int(random.paretovariate(1.0))
        offer = programmes[programme % len(programmes)]
        # Cubing favours a programme's first exams, its core, and leaves small electives.
        exams.add(offer[int(len(offer) * random.random() ** 3)])
    return sorted(exams)


def _greedy_colours(students: list[list[int]], size: int) -> int:
    """The periods that first-fit needs to avoid all clashes, taking busy exams first."""
    neighbours: list[set[int]] = [set() for _ in range(size)]
    for exams in students:
        for exam in exams:
            neighbours[exam].update(exams)
    period: dict[int, int] = {}
    for exam in sorted(range(size), key=lambda exam: -len(neighbours[exam])):
        taken = {period.get(other) for other in neighbours[exam]}
        period[exam] = next(free for free in count() if free not in taken)
    return max(period.values()) + 1
