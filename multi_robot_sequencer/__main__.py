"""`python -m multi_robot_sequencer` is the `mrseq` command."""

import sys

from ._cli.main import program

if __name__ == "__main__":
    sys.exit(program())
