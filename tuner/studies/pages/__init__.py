"""A study's findings for people: terminal, page, tables and figures."""
