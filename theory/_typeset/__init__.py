"""Formulas and prose as a person writes them, for LaTeX, for Jupyter and for a terminal."""
