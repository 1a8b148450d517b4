"""Neighbour graphs: the search, the links, their tree and its labels."""
