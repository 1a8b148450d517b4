"""Displays. What to draw is worked out apart from the drawing."""
