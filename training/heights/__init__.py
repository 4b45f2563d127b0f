"""The network that reads an outline's height."""
