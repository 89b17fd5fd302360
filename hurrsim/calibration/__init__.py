"""From a best track to a coefficient set."""
