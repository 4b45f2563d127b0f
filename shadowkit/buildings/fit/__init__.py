"""Finding each building's height, in local metres."""
