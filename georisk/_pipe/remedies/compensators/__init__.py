"""Compensators: where they are needed, and by when."""
