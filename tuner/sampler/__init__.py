"""The tuner `auto` inside Optuna: a sampler for which one trial is one run."""

from tuner.sampler.race_sampler import RaceSampler

__all__ = ["RaceSampler"]
