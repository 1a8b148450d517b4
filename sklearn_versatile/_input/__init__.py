"""Checks what users bring, and turns it into proximities that give rows."""
