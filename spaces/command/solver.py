"""An evolution strategy with a command line. It stands in for your program, in any language."""

import argparse
import random


def cost(point: list[float]) -> float:
    return sum(weight * x * x for weight, x in enumerate(point, 1))


def search(options: argparse.Namespace) -> float:
    rng = random.Random(options.seed)
    best, step = [3.0] * options.size, options.step
    for _ in range(options.evaluations // options.offspring):
        brood = [[rng.gauss(x, step) for x in best] for _ in range(options.offspring)]
        child = min(brood, key=cost)
        if improved := cost(child) < cost(best):
            best = child
        if options.adapt:
            step *= options.factor if improved else options.factor**-0.25
    return cost(best)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--evaluations", type=int, default=1000)
    parser.add_argument("--step", type=float, default=1)
    parser.add_argument("-n", dest="offspring", type=int, default=20)
    parser.add_argument("--adapt", action="store_true")
    parser.add_argument("--factor", type=float, default=2)
    options = parser.parse_args()
    print(f"Best: {search(options)} after {options.evaluations} evaluations")
