"""Statistics of a failure log."""
