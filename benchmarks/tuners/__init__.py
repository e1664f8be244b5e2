"""Tuners against irace and Optuna's TPE, by regret. The method is in docs/benchmark.md."""
