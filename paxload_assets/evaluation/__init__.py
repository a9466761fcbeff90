"""Splits, metrics and the audit. Arrays and frames in and out; no file and no database."""
