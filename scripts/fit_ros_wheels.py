"""Fit freshly installed ROS wheels to the virtual environment that runs this script."""

import re
import sys
import sysconfig
from pathlib import Path

import numpy as np


def mend_include_folders() -> None:
    """The wheels' CMake files name the Python and NumPy headers of the machine that built them."""
    for path in Path(sys.prefix, "share").glob("*/cmake/*.cmake"):
        text = path.read_text()
        mended = re.sub(r'/opt/python/cp[^;"]*/numpy/[^;"]*', np.get_include(), text)
        mended = re.sub(r'/opt/python/cp[^;"]*/include/python[^;"]*', sysconfig.get_path("include"), mended)
        if mended != text:
            path.write_text(mended)


def restart_only_for_ros() -> None:
    """The wheels restart every Python to set its library path. Only a sourced workspace needs that."""
    hook = Path(sysconfig.get_path("purelib"), "ros_wheels_bootstrapper.pth")
    hook.write_text('import os; "AMENT_PREFIX_PATH" in os.environ and __import__("ros_wheels_bootstrapper")\n')


if __name__ == "__main__":
    mend_include_folders()
    restart_only_for_ros()
