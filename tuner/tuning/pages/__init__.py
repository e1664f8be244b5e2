"""A tuning's findings as a terminal screen, a page, and files for other programs."""
