"""The order of the leaves in which neighbours are nearest."""
