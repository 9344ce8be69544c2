"""Many runs: batches of replicates, workers, and jobs that resume."""
