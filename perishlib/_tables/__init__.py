"""Read tables as people save them, solve every row, and write the results."""
