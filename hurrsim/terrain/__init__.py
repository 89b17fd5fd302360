"""Land and sea, and what lies upwind of a site."""
