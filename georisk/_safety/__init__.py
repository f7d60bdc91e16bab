"""Whole-pipeline safety: fault trees, weights and fuzzy grading."""
