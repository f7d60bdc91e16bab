"""Trying what the user did not give, so that no default decides the verdict unseen."""
