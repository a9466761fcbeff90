"""Riders on every bus at every stop, and how sure that is."""
