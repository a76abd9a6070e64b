"""What a run reports and stores as it goes, and how it is taken up again."""
