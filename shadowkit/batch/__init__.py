"""A table of jobs: reading it, running it, and telling whether a result is fresh."""
