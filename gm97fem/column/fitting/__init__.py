"""Fitting a steady column to cores: the fit, its intervals and its scores. `study` joins them."""
