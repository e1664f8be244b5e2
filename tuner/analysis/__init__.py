"""From the table of runs to findings. Nothing here runs the target or writes a file."""
