"""Fault trees: reading them, and their exact analysis."""
