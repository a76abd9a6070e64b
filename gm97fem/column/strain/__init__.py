"""Horizontal strain from maps of velocity, after Oraschewski and Grinsted (2022)."""
