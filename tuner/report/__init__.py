"""From findings to people: the terminal, the HTML page, and files for other programs."""
