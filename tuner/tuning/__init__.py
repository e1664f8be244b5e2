"""A tuning, from procedure to page: search, validate, analyse and report."""
