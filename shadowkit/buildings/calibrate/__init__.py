"""What all buildings of an image share: its shift, sun, view and ground."""
