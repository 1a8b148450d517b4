"""From proximities and a method to a tree."""
