"""Formulas only, in kPa, m, years and °C. They accept NumPy and UFL values alike."""
