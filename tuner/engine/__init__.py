"""The one loop: budget, workers and store."""
