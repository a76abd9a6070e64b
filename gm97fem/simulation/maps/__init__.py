"""What the ``gm97fem map`` commands do."""
