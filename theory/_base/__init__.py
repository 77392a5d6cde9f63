"""What every layer stands on: the one error, exact numbers, working precision, and compiled kernels."""
