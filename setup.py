"""Build recipe, for both pip and colcon."""

from setuptools import find_packages, setup

PACKAGE = "multi_robot_sequencer"

setup(name=PACKAGE, version="0.1.0", packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]))
