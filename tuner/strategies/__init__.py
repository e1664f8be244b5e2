"""Which runs come next. A strategy runs nothing and writes nothing."""
