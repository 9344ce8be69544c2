"""The result of a run: its tables, summary and figures."""
