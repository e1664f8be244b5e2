"""CP-SAT of Google's OR-Tools 9.15: its deterministic time to prove small models optimal.

Deterministic time is the solver's own weighted count of its work, meant to resemble seconds. It
misses some of presolve, so presolve can be turned down here but not up.
"""

from functools import cache
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.live.common import named, recipe, switch, under
from benchmarks.tuners.problems.problem import Problem

LIMIT = 5.0  # deterministic milliseconds
PENALTY = 2 * LIMIT  # of a run that reaches the limit

PARAMETERS = {
    "cp_model_presolve": switch(True),
    "max_presolve_iterations": integer(1, 3, 3, **under("cp_model_presolve")),
    "presolve_use_bva": switch(True, "cp_model_presolve"),
    "presolve_blocked_clause": switch(True, "cp_model_presolve"),
    "cp_model_use_sat_presolve": switch(True, "cp_model_presolve"),
    "cp_model_probing_level": choice("0", "1", "2", default="2"),
    "symmetry_level": choice("0", "1", "2", default="2"),
    "linearization_level": choice("0", "1", "2", default="1"),
    "cut_level": choice("0", "1", default="1"),
    "max_num_cuts": integer(10, 10_000, 10_000, log=True),
    "max_cut_rounds_at_level_zero": integer(1, 10, 1),
    "add_cg_cuts": switch(True),
    "add_mir_cuts": switch(True),
    "add_zero_half_cuts": switch(True),
    "add_clique_cuts": switch(True),
    "add_objective_cut": switch(False),
    "only_add_cuts_at_level_zero": switch(False),
    "add_lp_constraints_lazily": switch(True),
    "exploit_integer_lp_solution": switch(True),
    "exploit_all_lp_solution": switch(True),
    "exploit_best_solution": switch(False),
    "exploit_objective": switch(True),
    "optimize_with_core": switch(False),
    "boolean_encoding_level": choice("0", "1", "2", default="1"),
    "search_branching": choice(
        "AUTOMATIC_SEARCH",
        "PORTFOLIO_SEARCH",
        "LP_SEARCH",
        "PSEUDO_COST_SEARCH",
        "PORTFOLIO_WITH_QUICK_RESTART_SEARCH",
        default="AUTOMATIC_SEARCH",
    ),
    "preferred_variable_order": choice(
        "IN_ORDER", "IN_REVERSE_ORDER", "IN_RANDOM_ORDER", default="IN_ORDER"
    ),
    "initial_polarity": choice(
        "POLARITY_TRUE", "POLARITY_FALSE", "POLARITY_RANDOM", default="POLARITY_FALSE"
    ),
    "use_phase_saving": switch(True),
    "use_erwa_heuristic": switch(False),
    "use_optimization_hints": switch(True),
    "random_branches_ratio": real(0, 0.2, default=0.0),
    "random_polarity_ratio": real(0, 0.2, default=0.0),
    "variable_activity_decay": real(0.5, 0.99, default=0.8),
    "glucose_max_decay": real(0.8, 0.999, default=0.95),
    "clause_activity_decay": real(0.9, 0.9999, default=0.999),
    "restart_period": integer(5, 1000, 50, log=True),
    "clause_cleanup_period": integer(100, 100_000, 10_000, log=True),
    "subsumption_during_conflict_analysis": switch(True),
    "use_sat_inprocessing": switch(True),
    "use_precedences_in_disjunctive_constraint": switch(True),
    "use_strong_propagation_in_disjunctive": switch(False),
    "use_dynamic_precedence_in_disjunctive": switch(False),
    "max_size_to_create_precedence_literals_in_disjunctive": integer(1, 100, 60, log=True),
}


def _job_shop(model: Any, jobs: int, machines: int, rng: np.random.RandomState) -> None:
    """The shortest makespan, after Taillard's generator."""
    lengths = rng.randint(1, 100, (jobs, machines))
    horizon = int(lengths.sum())
    makespan = model.new_int_var(0, horizon, "")
    queues: list[list[Any]] = [[] for _ in range(machines)]
    for job in lengths.tolist():
        starts = [model.new_int_var(0, horizon, "") for _ in job]
        steps = zip(pairwise([*starts, makespan]), job, rng.permutation(machines), strict=True)
        for (start, following), length, machine in steps:
            queues[machine].append(model.new_fixed_size_interval_var(start, length, ""))
            model.add(start + length <= following)
    for queue in queues:
        model.add_no_overlap(queue)
    model.minimize(makespan)


@cache
def model_of(instance: str) -> Any:
    """A job shop, a knapsack with three capacities, or a heaviest independent set."""
    from ortools.sat.python import cp_model

    kind, size, rng = recipe(instance)
    model = cp_model.CpModel()
    if kind in ("shop", "wideshop"):
        _job_shop(model, size, 3 if kind == "shop" else 4, rng)
        return model
    taken = [model.new_bool_var("") for _ in range(size)]
    if kind == "knapsack":
        for row in rng.randint(1, 100, (3, size)).tolist():
            model.add(cp_model.LinearExpr.weighted_sum(taken, row) <= sum(row) // 2)
    else:
        for first, second in combinations(taken, 2):
            if rng.rand() < 0.25:
                model.add_bool_or(~first, ~second)
    values = rng.randint(30, 100, size).tolist()
    model.maximize(cp_model.LinearExpr.weighted_sum(taken, values))
    return model


def configured(config: Config) -> Any:
    """A solver with these parameters."""
    from ortools.sat.python import cp_model

    solver = cp_model.CpSolver()
    words = {"on": "true", "off": "false"}
    text = " ".join(f"{name}: {words.get(value, value)}" for name, value in config.items())
    if not solver.parameters.merge_text_format(text):
        raise ValueError(f"CP-SAT refuses {text}")
    return solver


def deterministic_time(config: Config, instance: str, seed: int) -> float:
    """In milliseconds. The seed orders the variables, or the defaults would have no luck."""
    fixed = {
        "num_workers": 1,
        "random_seed": seed % 2**31,
        "permute_variable_randomly": "on",
        "max_deterministic_time": LIMIT / 1000,
        "catch_sigint_signal": "off",
    }
    solver = configured(config | fixed)
    status = solver.status_name(solver.solve(model_of(instance)))
    if status in ("MODEL_INVALID", "INFEASIBLE"):
        raise RuntimeError(f"CP-SAT calls {instance} {status}")
    spent = round(1000 * solver.deterministic_time, 9)  # the sum's last bits vary from run to run
    return min(spent, PENALTY) if status == "OPTIMAL" else PENALTY


INSTANCES = named(
    shop=(4, 5, 6), wideshop=(4, 5), knapsack=(10, 12, 13, 14, 16), independent=(17, 19, 22, 25, 28)
)
PROBLEM = Problem("cpsat", deterministic_time, PARAMETERS, INSTANCES)
