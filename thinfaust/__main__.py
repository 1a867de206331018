"""`python -m thinfaust` is the `thinfaust` command."""

import sys

from thinfaust.cli import main

if __name__ == "__main__":
    sys.exit(main())
