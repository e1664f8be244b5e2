"""A comparison of tuners, from procedure to page."""
