"""Problems kept out of development. Whoever changes a tuner should not read or run these."""

from benchmarks.tuners.problems.held_out import annealing, satisfiability, synthetic

PROBLEMS = [*synthetic.PROBLEMS, annealing.PROBLEM, satisfiability.PROBLEM]
