"""Tabu search for exam timetabling and graph colouring."""

from pkgutil import extend_path

# Python prefers this package to a user's plain folder `solvers/`, even one earlier on the path.
__path__ = extend_path(__path__, __name__)
