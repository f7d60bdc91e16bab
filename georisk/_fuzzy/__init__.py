"""The fuzzy model: its definition, inference and files."""
