"""How one run happens: a Python function or a command.

Every worker process imports this package, so it needs nothing but the standard library to load.
"""

from tuner.targets.loading import Target, load_target

__all__ = ["Target", "load_target"]
