"""Steady states of a continuous fleet, solved apart from the engine."""
