"""A spatial index, and what single linkage finds with it."""
