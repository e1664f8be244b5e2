import random


def solve(config, instance, seed):
    if config["x"] > 0.95:
        raise ValueError("x is too large")
    noise = random.Random(f"{seed} {config['x']}").gauss(0, 0.02)
    return {"cost": (config["x"] - instance) ** 2 + config.get("n", 0) / 50 + noise, "steps": 7}
