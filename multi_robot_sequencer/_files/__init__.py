"""Reads and writes the cell, the task and the plan. Whatever is wrong with them is an InputError."""

from .examples import example_files
from .findings import InputWarning
from .loading import load, load_cell, load_task, task_from_data
from .plans import load_plan, plan_from_json, plan_to_json, save_plan
from .salvage import salvage

__all__ = [
    "InputWarning",
    "example_files",
    "load",
    "load_cell",
    "load_plan",
    "load_task",
    "plan_from_json",
    "plan_to_json",
    "salvage",
    "save_plan",
    "task_from_data",
]
