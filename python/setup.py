"""Builds the simulator and puts it into the package. A source distribution has it already."""

import shutil
import subprocess
from pathlib import Path

from setuptools import setup

HERE = Path(__file__).resolve().parent
BUILD_SCRIPT = HERE.parent / "lib" / "tooling" / "build" / "ensure.js"
BUNDLE = HERE / "pricewars" / "simulator.mjs"

if BUILD_SCRIPT.exists():
    node = shutil.which("node")
    if node is None:
        raise SystemExit(
            "Building pricewars needs Node.js 20.19 or later, with npm: install it from https://nodejs.org"
        )
    if subprocess.run([node, BUILD_SCRIPT]).returncode != 0:
        raise SystemExit("Building the simulator failed, as npm says above. It needs Node.js 20.19 or later.")
    shutil.copyfile(HERE.parent / "dist" / "python" / "simulator.mjs", BUNDLE)
elif not BUNDLE.exists():
    raise SystemExit("The simulator is built from the whole repository, so install from the python folder inside it.")

setup()
