"""Runs the command as `python -m guidance`."""

import sys

from guidance.cli import main

if __name__ == "__main__":
    sys.exit(main())
