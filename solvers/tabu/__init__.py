"""The parts of tabu search that both solvers share.

A move takes an *item* (a vertex, an exam) from an old *value* (a colour, a period) to a new one.
"""
