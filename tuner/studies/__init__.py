"""A study, from procedure to page: which of a solver's choices matter, by designed experiments.

The method is that of Di Gaspero, Chiarandini and Schaerf, A Study on the Short-Term Prohibition
Mechanisms in Tabu Search (ECAI 2006).
"""
