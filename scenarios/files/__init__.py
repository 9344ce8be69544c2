"""Reading users' files as they save them."""
