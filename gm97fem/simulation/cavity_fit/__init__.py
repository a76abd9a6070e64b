"""Fitting a case to the measured sizes of its cavity."""
