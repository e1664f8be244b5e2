"""Statistics as pure functions on arrays. In a table, rows are blocks and columns are candidates."""
