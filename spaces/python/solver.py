"""A small local search for the travelling salesman problem. Replace it with your own solver."""

import math
import random
from typing import Any

Tour = list[tuple[float, float]]


def anneal(config: dict[str, Any], instance: dict[str, int], seed: int) -> dict[str, float]:
    """One run. Draw all randomness from `seed`, so that the run can be repeated."""
    places = random.Random(instance["map"])
    tour = [(places.random(), places.random()) for _ in range(instance["cities"])]
    rng = random.Random(seed)
    best = current = length(tour)
    accepted = 0
    for step in range(config["iterations"]):
        candidate = neighbour(tour, config["move"], rng)
        cost = length(candidate)
        if cost - current <= temperature(config, step) * rng.expovariate(1):
            tour, current, best = candidate, cost, min(best, cost)
            accepted += 1
    # A bare number would do. Other entries beside "cost" are recorded with the run.
    return {"cost": best, "accepted": accepted}


def temperature(config: dict[str, Any], step: int) -> float:
    if config["accept"] == "better":
        return 0
    stage = config["stages"] * step // config["iterations"]
    return config["temperature"] * 0.8**stage


def neighbour(tour: Tour, move: str, rng: random.Random) -> Tour:
    i, j = sorted(rng.sample(range(len(tour)), 2))
    tour = tour.copy()
    if move == "swap":
        tour[i], tour[j] = tour[j], tour[i]
    elif move == "insert":
        tour.insert(j, tour.pop(i))
    else:
        tour[i : j + 1] = reversed(tour[i : j + 1])
    return tour


def length(tour: Tour) -> float:
    return sum(map(math.dist, tour, tour[1:] + tour[:1]))
