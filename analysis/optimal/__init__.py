"""Optimal fishing plans."""
