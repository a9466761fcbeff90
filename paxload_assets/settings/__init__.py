"""The settings in paxload.toml: one module for each group of tables."""
