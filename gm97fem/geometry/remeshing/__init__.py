"""A new mesh for one that has worn out, and carrying the fields across."""
