"""Comparisons, policy searches, sweeps and sensitivity analysis."""
