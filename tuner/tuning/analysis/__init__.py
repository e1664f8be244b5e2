"""From a tuning's stored runs to its findings."""
