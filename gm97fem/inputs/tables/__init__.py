"""Any format in, named columns out. What the columns mean is settled one level up."""
