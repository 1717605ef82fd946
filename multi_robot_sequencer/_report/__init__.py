"""One HTML file that replays and explains a plan, or shows what is wrong with a cell and task."""

from .writer import report

__all__ = ["report"]
