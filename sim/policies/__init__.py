"""Management rules, and the means by which they act on a month's fishing."""
