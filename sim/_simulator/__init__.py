"""The Monte Carlo simulator: its kernels, and their driver."""
