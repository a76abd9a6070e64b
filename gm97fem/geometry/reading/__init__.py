"""Reading and checking a user's own mesh, and naming its boundaries."""
