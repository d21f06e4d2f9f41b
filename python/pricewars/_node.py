"""Finds Node.js and the bundled simulator."""

import functools
import re
import shutil
import subprocess
from pathlib import Path

from .errors import SimulatorError

OLDEST_NODE = (20, 19)
ADVICE = "install Node.js 20.19 or later from https://nodejs.org, or with: conda install -c conda-forge nodejs"
BUNDLE = Path(__file__).with_name("simulator.mjs")


@functools.cache
def _require_version(node: str) -> None:
    printed = subprocess.run(
        [node, "--version"], capture_output=True, text=True, stdin=subprocess.DEVNULL
    ).stdout.strip()
    if tuple(map(int, re.findall(r"\d+", printed)[:2])) < OLDEST_NODE:
        raise SimulatorError(f"{node} has the version {printed or 'unknown'}, which is too old; {ADVICE}")


def simulator_command() -> list[str]:
    node = shutil.which("node")
    if node is None:
        raise SimulatorError(f"pricewars needs the program node on PATH; {ADVICE}")
    _require_version(node)
    if not BUNDLE.exists():
        raise SimulatorError("the simulator has not been built; install the package with: pip install ./python")
    return [node, str(BUNDLE)]
