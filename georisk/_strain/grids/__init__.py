"""Strain from files: discovery makes a catalogue, and sampling reads it along a route."""
