"""CaDiCaL 1.5.3, the SAT solver by Armin Biere and others: its work to decide small formulas.

Runs last a few hundred conflicts, so many options for inprocessing matter only when their interval
is short. Large real spaces are like that too: a few parameters matter, among many that do not.
"""

import re
import subprocess

from benchmarks.tuners.parameters import Config, choice, integer
from benchmarks.tuners.problems.live.common import named, switch, under
from benchmarks.tuners.problems.live.formulas import clauses, dimacs
from benchmarks.tuners.problems.problem import Problem

CONFLICT_LIMIT = 1000
PENALTY = 50_000.0  # of a run that reaches the limit, and the most that any run costs

# Propagations include those of probing, vivification and local search. The other counters keep
# simplification from being free. A subsumption check is far cheaper than a propagation.
WEIGHTS = {"propagations": 1.0, "elimrestried": 1.0, "blockres": 1.0, "subchecks": 0.1}
TERNARY_PHASES = "phases"  # has no counter of steps, so each is charged the number of clauses
COUNTER = re.compile(rf"\nc +({'|'.join([*WEIGHTS, TERNARY_PHASES])}): +(\d+)")

PARAMETERS = {
    "bump": switch(True),
    "bumpreason": switch(True, "bump"),
    "bumpreasondepth": integer(1, 3, 1, **under("bumpreason")),
    "score": switch(True, "bump"),
    "scorefactor": integer(500, 1000, 950, **under("score")),
    "reverse": switch(False),
    "phase": switch(True),
    "forcephase": switch(False),
    "target": choice("0", "1", "2", default="1"),
    "chrono": choice("0", "1", "2", default="1"),
    "chronoalways": switch(False),
    "chronolevelim": integer(1, 1000, 100, log=True),
    "chronoreusetrail": switch(True),
    "minimize": switch(True),
    "minimizedepth": integer(1, 1000, 1000, log=True, **under("minimize")),
    "shrink": choice("0", "1", "2", "3", default="3"),
    "shrinkreap": switch(True),
    "eagersubsume": switch(True),
    "eagersubsumelim": integer(1, 1000, 20, log=True, **under("eagersubsume")),
    "restart": switch(True),
    "restartint": integer(1, 1000, 2, log=True, **under("restart")),
    "restartmargin": integer(0, 100, 10, **under("restart")),
    "restartreusetrail": switch(True, "restart"),
    "emagluefast": integer(2, 1000, 33, log=True, **under("restart")),
    "emaglueslow": integer(100, 1_000_000, 100_000, log=True, **under("restart")),
    "stabilize": switch(True),
    "stabilizeonly": switch(False, "stabilize"),
    "stabilizeint": integer(10, 100_000, 1000, log=True, **under("stabilize")),
    "stabilizefactor": integer(101, 1000, 200, log=True, **under("stabilize")),
    "reluctant": integer(8, 16_384, 1024, log=True, **under("stabilize")),
    "reduce": switch(True),
    "reduceint": integer(10, 10_000, 300, log=True, **under("reduce")),
    "reducetarget": integer(10, 100, 75, **under("reduce")),
    "reducetier1glue": integer(1, 6, 2, **under("reduce")),
    "reducetier2glue": integer(2, 20, 6, **under("reduce")),
    "flush": switch(False, "reduce"),
    "flushint": integer(100, 1_000_000, 100_000, log=True, **under("flush")),
    "rephase": switch(True),
    "rephaseint": integer(10, 100_000, 1000, log=True, **under("rephase")),
    "shuffle": switch(False, "rephase"),
    "shufflequeue": switch(True, "shuffle"),
    "shufflescores": switch(True, "shuffle"),
    "shufflerandom": switch(False, "shuffle"),
    "walk": switch(True, "rephase"),
    "walknonstable": switch(True, "walk"),
    "walkredundant": switch(False, "walk"),
    "walkmineff": integer(100, 100_000, 100_000, log=True, **under("walk")),
    "walkreleff": integer(1, 1000, 20, log=True, **under("walk")),
    "elim": switch(True),
    "elimint": integer(10, 100_000, 2000, log=True, **under("elim")),
    "elimrounds": integer(1, 8, 2, **under("elim")),
    "elimboundmax": integer(0, 32, 16, **under("elim")),
    "elimclslim": integer(2, 1000, 100, log=True, **under("elim")),
    "elimocclim": integer(1, 1000, 100, log=True, **under("elim")),
    "elimbackward": switch(True, "elim"),
    "elimsubst": switch(True, "elim"),
    "elimands": switch(True, "elimsubst"),
    "elimequivs": switch(True, "elimsubst"),
    "elimites": switch(True, "elimsubst"),
    "elimxors": switch(True, "elimsubst"),
    "block": switch(False, "elim"),
    "cover": switch(False, "elim"),
    "instantiate": switch(False, "elim"),
    "subsume": switch(True),
    "subsumeint": integer(10, 100_000, 10_000, log=True, **under("subsume")),
    "subsumeclslim": integer(2, 1000, 100, log=True, **under("subsume")),
    "subsumeocclim": integer(1, 1000, 100, log=True, **under("subsume")),
    "subsumestr": switch(True, "subsume"),
    "vivify": switch(True, "subsume"),
    "vivifymineff": integer(100, 100_000, 20_000, log=True, **under("vivify")),
    "vivifyreleff": integer(1, 1000, 20, log=True, **under("vivify")),
    "transred": switch(True, "subsume"),
    "probe": switch(True),
    "probeint": integer(10, 100_000, 5000, log=True, **under("probe")),
    "probehbr": switch(True, "probe"),
    "proberounds": integer(1, 16, 1, log=True, **under("probe")),
    "decompose": switch(True, "probe"),
    "deduplicate": switch(True, "probe"),
    "ternary": switch(True, "probe"),
}


def work(config: Config, instance: str, seed: int) -> float:
    """Propagations and steps of simplification until the formula is decided.

    A step for each clause stands for reading it and trying lucky phases, which nothing counts.
    """
    words = {"on": "true", "off": "false"}
    options = [f"--{name}={words.get(value, value)}" for name, value in config.items()]
    fixed = ["-n", "-v", "--profile=0", "--report=false", f"--seed={seed % 10**9}"]
    done = subprocess.run(
        ["cadical", *fixed, "-c", str(CONFLICT_LIMIT), *options],
        input=dimacs(instance, seed),
        capture_output=True,
    )
    if done.returncode == 0:
        return PENALTY
    if done.returncode not in (10, 20):
        raise RuntimeError(f"cadical ended with {done.returncode}: {done.stderr.decode()}")
    size = len(clauses(instance))
    weights = WEIGHTS | {TERNARY_PHASES: size}
    counters = COUNTER.findall(done.stdout.decode().rpartition("[ statistics ]")[2])
    steps = sum(weights[name] * int(count) for name, count in counters)
    return min(size + steps, PENALTY)


INSTANCES = named(
    uniform=(50, 55, 60, 65, 70, 75, 80, 85),
    threecolour=(60, 70, 80, 90),
    fourcolour=(24, 28, 32, 36),
    parity=(40, 50, 60),
    pigeons=(6,),
)
PROBLEM = Problem("cadical", work, PARAMETERS, INSTANCES)
