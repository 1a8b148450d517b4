"""Precomputed distances and similarities."""
