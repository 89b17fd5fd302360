"""Storms from any source, made whole: simulated, or read and completed."""
