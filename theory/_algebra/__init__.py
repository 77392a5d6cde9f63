"""Sums over group sizes: named SymPy functions, and the numerics that evaluate them to any precision."""
