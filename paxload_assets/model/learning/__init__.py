"""Fitting: one module for each thing that is learned, and `rounds` to take them in turn."""
