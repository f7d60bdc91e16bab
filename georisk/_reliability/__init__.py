"""Pipe stress and its reliability, by Monte Carlo."""
