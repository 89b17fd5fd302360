"""The version of hurrsim, which every file that it writes records."""

__version__ = "0.1.0"
