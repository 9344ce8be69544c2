"""Setting the agents beside the equilibria."""
