"""What is done with heights once they exist."""
