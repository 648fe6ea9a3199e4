"""The camera-hw command."""

from camera_hw.cli.app import main

__all__ = ["main"]
