"""A warehouse that orders when its stock falls below some days of the demand that it expects."""

import random
from collections import deque

LEAD_DAYS, PER_ORDER, PER_ITEM_HELD, PER_ITEM_LACKING = 4, 60, 0.1, 3


def daily_cost(config: dict, instance: int, seed: int) -> float:
    rng, on_the_way = random.Random(seed), deque([0.0] * LEAD_DAYS)
    expected, stock, cost = float(instance), 8.0 * instance, 0.0
    for _ in range(config["days"]):
        demand = rng.expovariate(1 / instance)
        expected += config["smoothing"] * (demand - expected)
        stock += on_the_way.popleft() - demand
        is_low = stock + sum(on_the_way) < config["reorder_point"] * expected
        on_the_way.append(config["order_size"] * expected * is_low)
        cost += PER_ORDER * is_low + max(PER_ITEM_HELD * stock, -PER_ITEM_LACKING * stock)
    return cost / config["days"]
