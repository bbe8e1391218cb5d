"""Simulated microcontrollers: cross-compile C, run it, and count what it costs."""

from jaxhar.targets.cores import TARGETS
from jaxhar.targets.firmware import Firmware, Outcome, SimulationError
from jaxhar.targets.profiling import LayerCost, Profile, profile, profile_graph
from jaxhar.targets.simulate import run
from jaxhar.targets.summary import summary
from jaxhar.targets.toolchain import build

__all__ = [
    "TARGETS",
    "Firmware",
    "LayerCost",
    "Outcome",
    "Profile",
    "SimulationError",
    "build",
    "profile",
    "profile_graph",
    "run",
    "summary",
]
