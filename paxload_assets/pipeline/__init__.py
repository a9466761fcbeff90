"""What each asset does: stored tables in, one stored table out. Nothing here imports Dagster."""
