"""Build recipe, for both pip and colcon."""

from pathlib import Path

from setuptools import find_packages, setup

PACKAGE = "multi_robot_sequencer"


def shared(*folders: str) -> list[tuple[str, list[str]]]:
    """Every file under the folders, to be installed in share/PACKAGE."""
    files = (path for folder in folders for path in sorted(Path(folder).rglob("*.*")) if path.suffix != ".pyc")
    return [(f"share/{PACKAGE}/{path.parent.as_posix()}", [path.as_posix()]) for path in files]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Short, collision-free, synchronised cycles for multi-robot assembly cells",
    license="Apache-2.0",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"], f"{PACKAGE}._report": ["web/*", "vendor/*"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shared("config", "launch", "urdf"),
    ],
    # The ranges are wide, so that pip finds a set for the NumPy 1.26 of ROS 2 Jazzy.
    install_requires=[
        "jsonschema>=4.10",
        "mapbox_earcut>=1.0",
        "matplotlib>=3.7",
        "numba>=0.68",
        "numpy>=1.26",
        "ompl>=2.0",
        "ortools>=9.12",
        "pillow>=10.0",
        "pybullet>=3.2.6",
        "pycollada>=0.8",
        "pyyaml>=6.0",
        "scipy>=1.11",
        "toppra>=0.6.3",
        "trimesh>=4.6",
        "xacro>=2.0",
    ],
    extras_require={
        "ray": ["ray>=2.40"],
        "test": ["mypy", "numba<0.69", "playwright", "pytest", "pytest-xdist", "ray==2.61.0", "ruff", "types-PyYAML"],
    },
    entry_points={
        "console_scripts": [
            f"launch_setup = {PACKAGE}._ros.launch_setup:main",
            f"mrseq = {PACKAGE}._cli.main:program",
            f"orchestrator = {PACKAGE}._ros.orchestrator:main",
            f"sequencer = {PACKAGE}._ros.sequencer:main",
            f"simulated_arms = {PACKAGE}._ros.simulated_arms:main",
        ]
    },
    zip_safe=False,
)
