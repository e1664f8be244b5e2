"""Problems on live solvers that others wrote, at a few milliseconds a run.

No cost depends on the clock, and each baseline is the solver's own defaults. The solvers are
imported or started only by a run: they come with the `benchmarks` extra, and from Debian's
`cadical` and `minisat`. Stored rows hold for these definitions and for the solvers' versions, so
add a new problem rather than change one.
"""

from benchmarks.tuners.problems.live import cadical, cpsat, highs, lightgbm, minisat, pyvrp

DEVELOPMENT = [cadical.PROBLEM, highs.PROBLEM, pyvrp.PROBLEM, lightgbm.PROBLEM]
HELD_OUT = [minisat.PROBLEM, cpsat.PROBLEM]
