"""Plots and folders of results."""
