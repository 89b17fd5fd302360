"""The jobs that users run: catalogs, storm peaks and hazard curves."""
