"""HiGHS, by Julian Hall, Qi Huangfu and others: its simplex iterations on small linear programs.

Only the simplex method runs, so no work can move to an interior-point method, and the tolerances
keep their defaults, so none can be saved by a worse answer. All iterations count alike, whatever
the pricing rule.
"""

from functools import cache
from typing import Any

import numpy as np

from benchmarks.tuners.parameters import Config, choice, integer, real
from benchmarks.tuners.problems.live.common import named, recipe
from benchmarks.tuners.problems.problem import Problem

ITERATION_LIMIT = 1000
PENALTY = 2.0 * ITERATION_LIMIT  # of a run that ends without the optimum

DUAL, PRIMAL = "simplex_strategy == '1'", "simplex_strategy == '4'"
WORDS = {"choose": -1, "dantzig": 0, "devex": 1, "steepest": 2}
PARAMETERS = {
    "presolve": choice("choose", "off", default="choose"),
    "simplex_strategy": choice("1", "4", default="1"),
    "simplex_scale_strategy": choice("0", "1", "2", "3", "4", default="2"),
    "allowed_matrix_scale_factor": integer(0, 30, 20, when="simplex_scale_strategy != '0'"),
    "simplex_dual_edge_weight_strategy": choice(*WORDS, default="choose", when=DUAL),
    # Not the primal steepest edge, which prints debugging lines that no option silences.
    "simplex_primal_edge_weight_strategy": choice(*[*WORDS][:3], default="choose", when=PRIMAL),
    "dual_simplex_cost_perturbation_multiplier": real(0.01, 1e4, log=True, default=1.0, when=DUAL),
    "primal_simplex_bound_perturbation_multiplier": real(
        0.01, 1e4, log=True, default=1.0, when=PRIMAL
    ),
    "dual_steepest_edge_weight_log_error_threshold": real(
        1, 100, log=True, default=10.0, when=DUAL
    ),
    "simplex_price_strategy": choice("0", "1", "2", "3", default="3"),
    "simplex_update_limit": integer(10, 5000, 5000, log=True),
    "factor_pivot_threshold": real(0.001, 0.5, log=True, default=0.1),
    "max_dual_simplex_cleanup_level": integer(0, 3, 1),
    "user_objective_scale": integer(-4, 4, 0),
    "user_bound_scale": integer(-4, 4, 0),
}


def program(instance: str) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
    """c, A, b and u of: minimise cx, subject to Ax ≥ b and 0 ≤ x ≤ u."""
    kind, size, rng = recipe(instance)
    if kind == "cover":  # Beasley's set covering, relaxed
        matrix = (rng.rand(size, 3 * size) < 0.05).astype(float)
        matrix[np.arange(size), rng.randint(3 * size, size=size)] = 1
        return rng.randint(1, 20, 3 * size).astype(float), matrix, np.ones(size), 1.0
    if kind == "packing":  # products share resources, which are measured in different units
        units = 10 ** rng.uniform(0, 2, (size, 1))
        use = units * rng.rand(size, 2 * size) * (rng.rand(size, 2 * size) < 0.1)
        return -rng.uniform(1, 10, 2 * size), -use, -use.sum(axis=1) / 20, 1.0
    if kind == "transport":
        demand = rng.randint(5, 50, 2 * size).astype(float)
        sent = np.kron(np.eye(size), np.ones(2 * size))
        received = np.kron(np.ones(size), np.eye(2 * size))
        bounds = np.concatenate([np.full(size, -1.05 * demand.sum() / size), demand])
        costs = rng.randint(1, 100, 2 * size**2).astype(float)
        return costs, np.vstack([-sent, received]), bounds, np.inf
    # Dominating set in a random graph, relaxed: unit costs make it degenerate.
    edges = np.triu(rng.rand(size, size) < 7 / size, 1)
    return np.ones(size), edges + edges.T + np.eye(size), np.ones(size), np.inf


@cache
def _library() -> Any:
    import highspy

    # HiGHS refuses to run if its pool of threads was started with another size.
    highspy.Highs.resetGlobalScheduler(True)
    return highspy


@cache
def _sparse(instance: str) -> tuple[np.ndarray, Any, np.ndarray, float]:
    from scipy.sparse import csc_array

    costs, matrix, bounds, upper = program(instance)
    return costs, csc_array(matrix), bounds, upper


def options(config: Config) -> dict[str, Any]:
    """The configuration in HiGHS's own types."""
    return {
        name: int(WORDS.get(value, value))
        if isinstance(value, str) and name != "presolve"
        else value
        for name, value in config.items()
    }


def solve(config: Config, instance: str, seed: int) -> Any:
    """The solver after its run, on rows and columns in the seed's order."""
    highspy = _library()
    solver = highspy.Highs()
    fixed = {"output_flag": False, "threads": 1, "solver": "simplex", "random_seed": seed % 2**31}
    fixed["simplex_iteration_limit"] = ITERATION_LIMIT
    for name, value in (fixed | options(config)).items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses {name} = {value}")
    costs, matrix, bounds, upper = _sparse(instance)
    rng = np.random.RandomState(seed % 2**32)
    rows, columns = rng.permutation(len(bounds)), rng.permutation(len(costs))
    matrix = matrix[:, columns]
    empty = np.zeros(0, np.int32)
    solver.addRows(len(rows), bounds[rows], np.full(len(rows), np.inf), 0, empty, empty, [])
    limits = np.zeros(len(costs)), np.full(len(costs), upper)
    entries = matrix.nnz, matrix.indptr[:-1], np.argsort(rows)[matrix.indices], matrix.data
    solver.addCols(len(costs), costs[columns], *limits, *entries)
    solver.run()
    return solver


def iterations(config: Config, instance: str, seed: int) -> float:
    solver = solve(config, instance, seed)
    if solver.getModelStatus() != _library().HighsModelStatus.kOptimal:
        return PENALTY
    return float(solver.getInfo().simplex_iteration_count)


INSTANCES = named(
    cover=(60, 70, 80, 90, 100),
    packing=(30, 40, 50, 60, 70),
    transport=(12, 14, 16, 18, 20),
    dominating=(60, 75, 90, 105, 120),
)
PROBLEM = Problem("highs", iterations, PARAMETERS, INSTANCES)
