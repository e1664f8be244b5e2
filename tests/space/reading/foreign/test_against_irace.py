"""Scenarios run by irace itself, and then call for call by us: the same arguments and costs."""

import csv
import math
import shutil
import subprocess

import pytest

from tests.targets.harness import opened, run, script, write
from tuner.space import Choice, load_scenario
from tuner.space.reading.foreign import import_space
from tuner.targets.outcome import Task

# Tunes in each folder, and writes down irace's configurations and the costs that it has read.
RUN_IRACE = """
for (folder in commandArgs(TRUE)) {
  setwd(folder)
  for (example in c("acotsp/parameters-acotsp.txt", "Spear/parameters-mixed.txt"))
    file.copy(system.file("examples", example, package = "irace"), ".")
  main <- if (packageVersion("irace") < "4") "irace.cmdline" else "irace_cmdline"
  getExportedValue("irace", main)(c("--scenario", "scenario.txt", "--postselection", "0"))
  load("arena/irace.Rdata")
  write.csv(iraceResults$allConfigurations, "configurations.csv")
  blocks <- iraceResults$state$instances_log
  if (is.null(blocks)) blocks <- iraceResults$state$.irace$instancesList
  costs <- iraceResults$experiments
  at <- which(!is.na(costs), arr.ind = TRUE)
  config <- colnames(costs)[at[, 2]]
  write.csv(data.frame(config, seed = blocks$seed[at[, 1]], cost = costs[at]), "costs.csv")
}
"""
COMMON = """
execDir = "./arena"
trainInstancesDir = "./Instances"
seed = 1
nbIterations = 1
nbConfigurations = 6
firstTest = 4
mu = 4
minNbSurvival = 2
"""
LISTED = 'trainInstancesFile = "instances.txt"\n'
PARAMETERS = """
mode  "--"       c (fast, slow, giveup, wrong)
rate  "-r="      r,log (0.0001, 0.01) | mode != "slow"
level "--level " o (1.0, 2.50, "very high")
n     ""         i (100000, 900000)
fixed "--fixed " c (007)
"""
# With capping, a runner's cost is its time, or a penalty, or Inf.
TIMED = """
case "$*" in
  *--wrong*) echo Inf 0.5;;
  *--giveup*) echo 100 0.5;;
  *--slow*) echo $5 $5;;
  *) echo 0.$(($3 % 9 + 1))5 0.$(($3 % 9 + 1));;
esac
"""
SCENARIOS = {
    "acotsp": (
        'parameterFile = "parameters-acotsp.txt"\nmaxExperiments = 40',
        "echo $(($3 % 1000 + $#)).5",
    ),
    "spear": (
        f'parameterFile = "parameters-mixed.txt"\nmaxExperiments = 40\nboundMax = 7\n{LISTED}',
        "echo -$(($3 % 99))e-1; echo 0.25",
    ),
    "capping": (
        "maxExperiments = 120\nnbIterations = 3\nnbConfigurations = 8\n"
        "capping = 1\nboundMax = 9\nboundPar = 10",
        TIMED,
    ),
    "evaluator": (
        f'targetEvaluator = "./evaluator"\nmaxExperiments = 40\n{LISTED}',
        'echo $(($3 % 50 + $1)) > "c$1-$2-$3"; echo 0.5',
    ),
}


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    if not shutil.which("Rscript"):
        pytest.skip("needs R with the package irace")
    folders = {name: tmp_path_factory.mktemp(name) for name in SCENARIOS}
    for name, (options, answer) in SCENARIOS.items():
        folder = folders[name]
        for file in ["arena/calls", "Instances/a.tsp", "Instances/b.tsp", "Instances/c/d.tsp"]:
            write(folder / file, "")
        write(folder / "instances.txt", "b.tsp --time 1 'x y'\nstem -k 2\nc # a folder\na.tsp")
        write(folder / "parameters.txt", PARAMETERS)
        write(folder / "scenario.txt", f"{COMMON}{options}\n")
        script(folder / "target-runner", f"(printf '%s|' \"$@\"; echo) >> calls\n{answer}")
        script(folder / "evaluator", 'cat "c$1-$2-$3"')
    command = ["Rscript", write(folder / "run.R", RUN_IRACE), *folders.values()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return folders


def table(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def config_of(row, space):
    """A row of irace's table with our types. A choice must be spelt as irace spells it."""
    return {
        p.name: {str(choice): choice for choice in p.choices}[row[p.name]]
        if isinstance(p, Choice)
        else (int if p.integer else float)(float(row[p.name]))
        for p in space.parameters
        if row[p.name] != "NA"
    }


@pytest.mark.parametrize("name", SCENARIOS)
def test_the_runner_gets_the_same_arguments_and_its_cost_means_the_same(folders, name):
    folder, log = folders[name], folders[name] / "arena/calls"
    scenario = load_scenario(import_space(folder / "scenario.txt", folder / "new/s.yaml").output)
    configs = {
        r[".ID."]: config_of(r, scenario.space) for r in table(folder / "configurations.csv")
    }
    theirs = {(r["config"], r["seed"]): float(r["cost"]) for r in table(folder / "costs.csv")}
    calls = log.read_text().splitlines()
    log.unlink()

    ours, statuses = {}, set()
    prices = {"rejected": math.inf, "timeout": scenario.failure_cost, "capped": scenario.timeout}
    with opened(scenario) as executor:
        for call in calls:
            config, instance, seed, _, bound, *_ = call.split("|")
            ids = int(config) - 1, int(instance) - 1
            cap = float(bound) if scenario.target.capping else None
            job = Task(configs[config], scenario.instances[ids[1]].value, int(seed), *ids, cap)
            outcome = run(executor, job)
            ours[config, seed] = prices.get(outcome.status, outcome.cost)
            statuses.add(outcome.status)

    assert len(calls) > 15 and log.read_text().splitlines() == calls
    assert ours == pytest.approx(theirs)
    assert statuses == ({"ok", *prices} if name == "capping" else {"ok"})
