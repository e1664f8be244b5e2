"""The target of the stored runs. It logs its calls, and can stop a run as Ctrl-C or kill -9 do."""

import os
import random
import signal
import time
from pathlib import Path


def solve(config, instance, seed):
    _log(config, seed)
    noise = random.Random(f"{seed} {config['x']}").gauss(0, 0.03)
    cost = (config["x"] - instance) ** 2 + config.get("n", 0) / 50 + noise
    return {"cost": round(cost + 1, 6), "reference": 2.5, "steps": seed % 7}


def score(config, instance, seed):
    """Higher is better, the instances differ in scale, and some runs fail."""
    cost = solve(config, 0.3, seed)["cost"]
    if config["x"] > 0.92 or seed % 11 == 0:
        raise ValueError("out of luck")
    return float("nan") if config["x"] < 0.08 else round(instance * (3 - cost), 6)


def _log(config, seed):
    log = Path(os.environ["CALL_LOG"])
    with log.open("a") as file:
        file.write(f"{config['x']} {seed}\n")
    if "STOP_HARD" in os.environ:
        time.sleep(0.02)  # the leader is stored twice a second
    if "STOP_AT" in os.environ and log.read_text().count("\n") == int(os.environ["STOP_AT"]):
        if "STOP_HARD" in os.environ:
            os.kill(os.getpid(), signal.SIGKILL)
        raise KeyboardInterrupt
