"""Vessels: what they know, whether they fish this month, and whether they stay in the fishery."""
