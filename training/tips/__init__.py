"""The network that finds the tip of one point's shadow."""
