"""A second route to each model's figures that shares none of its formulas."""
