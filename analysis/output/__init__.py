"""What every result shares: figures, the report and the results folder."""
