"""Section V of the paper: from a schedule of core operations to traverses on which no two arms meet."""

from .search import run_scheduler
from .settings import Settings, read_settings

__all__ = ["Settings", "read_settings", "run_scheduler"]
