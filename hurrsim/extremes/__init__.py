"""Return levels from storm peaks. Arrays in, arrays out."""
