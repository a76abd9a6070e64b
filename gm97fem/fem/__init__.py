"""One file for each equation, with its weak form and its solver."""
