"""What the columns of each source and each standard format mean."""
