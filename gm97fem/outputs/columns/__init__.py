"""The files and figures of columns, and of fits to cores."""
