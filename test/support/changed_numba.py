"""Importing this takes away one of the internals that the package leans on, as a new Numba might."""

import numba.core.codegen

del numba.core.codegen.JITCodeLibrary
