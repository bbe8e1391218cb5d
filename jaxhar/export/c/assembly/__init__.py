"""The fast paths: each kernel as assembly for one layer's shape, for each instruction set.

A routine stands in for a portable kernel, takes the same arguments and gives the same bits. It is
written outside any C function, so no compiler or flag can change it.
"""

from jaxhar.export.c.assembly.routines import Routine, Routines

__all__ = ["Routine", "Routines"]
