"""Helium, the vector extension of the Cortex-M55 and M85. What it does not replace is `Dsp`'s."""

from jaxhar.export.c.assembly.cores.helium import (  # noqa: F401
    attention,
    lanewise,
    products,
    statistics,
)
from jaxhar.export.c.assembly.cores.helium.vectors import Helium

__all__ = ["Helium"]
