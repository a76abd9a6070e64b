"""What gm97fem costs at a given error, beside its peers. See README.md."""
