"""MiniSat 2.2.1, by Niklas Eén and Niklas Sörensson: its propagations to decide small formulas."""

import re
import subprocess

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.live.common import named, switch, under
from benchmarks.tuners.problems.live.formulas import dimacs
from benchmarks.tuners.problems.problem import Problem

# MiniSat has no limit on work, so the cost is capped instead. Its limit on seconds only guards
# against a hang: the cap is passed a hundred times sooner, so the clock never decides a cost.
PENALTY = 100_000.0
GUARD = "-cpu-lim=3"

# Elimination is not counted, so the options that would let it do more than by default are left out.
PARAMETERS = {
    "luby": switch(True),
    "rfirst": integer(1, 1000, 100, log=True),
    "rinc": real(1.1, 4, default=2.0),
    "var_decay": real(0.5, 0.999, default=0.95),
    "cla_decay": real(0.5, 0.9999, default=0.999),
    "rnd_freq": real(0, 0.5, default=0.0),
    "rnd_init": switch(False),
    "phase_saving": choice("0", "1", "2", default="2"),
    "ccmin_mode": choice("0", "1", "2", default="2"),
    "gc_frac": real(0.05, 1, default=0.2),
    "pre": switch(True),
    "elim": switch(True, "pre"),
    "asymm": switch(False, "pre"),
    "cl_lim": integer(2, 20, 20, **under("elim")),
}


def _option(name: str, value: object) -> str:
    name = name.replace("_", "-")
    return {"on": f"-{name}", "off": f"-no-{name}"}.get(str(value), f"-{name}={value}")


def propagations(config: Config, instance: str, seed: int) -> float:
    options = [_option(name, value) for name, value in config.items()]
    done = subprocess.run(
        ["minisat", GUARD, f"-rnd-seed={seed % 10**9 + 1}", *options],
        input=dimacs(instance, seed),
        capture_output=True,
    )
    count = re.search(rb"\npropagations +: (\d+)", done.stdout)
    if count is None:
        raise RuntimeError(f"minisat ended with {done.returncode}: {done.stderr.decode()}")
    return min(float(count[1]), PENALTY) if done.returncode in (10, 20) else PENALTY


INSTANCES = named(
    uniform=(66, 72, 78, 84, 90, 96, 102, 108),
    threecolour=(85, 95, 105, 115),
    fourcolour=(30, 34, 38, 42),
    parity=(55, 65, 75),
    pigeons=(6,),
)
PROBLEM = Problem("minisat", propagations, PARAMETERS, INSTANCES)
