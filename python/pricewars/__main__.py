"""The commands ``simulate``, ``compare``, ``tournament``, ``audit`` and ``solve``, as ``python -m pricewars``."""

import os
import subprocess
import sys

from ._node import simulator_command
from .errors import SimulatorError


def main() -> None:
    """Runs the command that the process's arguments name, and exits with its code."""
    try:
        command = [*simulator_command(), *sys.argv[1:]]
    except SimulatorError as error:
        sys.exit(str(error))
    # Replacing this process lets signals reach the simulator.
    if os.name == "posix":
        os.execv(command[0], command)
    sys.exit(subprocess.call(command))


if __name__ == "__main__":
    main()
