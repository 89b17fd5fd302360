"""From a storm's state to the wind at a site. Arrays in, arrays out."""
