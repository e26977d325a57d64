"""One record per paper: citation, example inputs, printed values, errata, the authors' formulas."""
