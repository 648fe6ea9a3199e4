"""`python -m camera_hw` is the camera-hw command."""

import sys

from camera_hw.cli.app import main

if __name__ == "__main__":
    sys.exit(main())
