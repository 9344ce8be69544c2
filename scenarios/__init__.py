"""The typed, frozen description of a fishery; reading it from files; the built-in scenarios."""
