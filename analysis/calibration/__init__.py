"""Fitting a scenario to observations."""
