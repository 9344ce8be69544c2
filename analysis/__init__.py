"""Equilibria, optimal plans, experiments, calibration, figures and reports."""
