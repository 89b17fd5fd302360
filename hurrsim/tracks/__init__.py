"""The stochastic track model. Arrays in, arrays out."""
