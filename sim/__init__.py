"""The Mesa model and its month, policies, results and replicates."""
