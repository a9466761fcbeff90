"""Dagster wiring: assets, checks, partitions, jobs and schedules."""
