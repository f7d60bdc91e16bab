"""Mechanical models of the pipe in its soil. A solver gives forces, and judges nothing."""
