"""Rain: the environment of a storm, the models of its rain rate, and the depths that they leave."""
