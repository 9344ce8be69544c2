"""Stocks, recruitment, catch and prices: the world that the vessels fish in."""
