"""What every model stands on: parameters, inputs, results, errors, formatting and plots."""
