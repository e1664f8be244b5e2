"""Benchmarks of several objectives, constraints, fidelities, features and earlier runs."""
