"""What the three kinds of run share in showing results: page frame, figures, tables, terminal."""
