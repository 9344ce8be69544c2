"""The typed, frozen description of a fishery."""
