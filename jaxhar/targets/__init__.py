"""Simulated microcontrollers: cross-compile C, run it, and count what it costs."""

from jaxhar.targets.firmware import Firmware, Outcome, SimulationError
from jaxhar.targets.simulate import run
from jaxhar.targets.toolchain import TARGETS, build

__all__ = ["TARGETS", "Firmware", "Outcome", "SimulationError", "build", "run"]
