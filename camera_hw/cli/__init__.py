"""The camera-hw command."""
