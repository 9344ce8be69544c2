"""Yield, revenue and spawners per recruit."""
