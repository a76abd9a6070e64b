"""The other models, driven from input files that are written here."""
