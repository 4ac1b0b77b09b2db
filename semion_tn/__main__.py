"""`python -m semion_tn` is the `semion-tn` command."""

import sys

from semion_tn.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
