"""Catalogs against history, and winds and rain against observations."""
