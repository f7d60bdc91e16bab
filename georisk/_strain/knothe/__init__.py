"""Strain from a mining plan, by Knothe's theory."""
