"""Checks and sweeps, over any observable and any level."""
