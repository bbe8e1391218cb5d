"""Running a program on its target's simulator."""

from collections.abc import Mapping

import numpy as np

from jaxhar.targets import cortex_m, cv32e40p
from jaxhar.targets.firmware import Firmware, Outcome

CYCLE_LIMIT = 100_000_000


def is_estimated(target: str) -> bool:
    """Whether cycles come from a table of timings, for want of the core's RTL."""
    return target.startswith("cortex-m")


def run(
    firmware: Firmware,
    inputs: Mapping[str, np.ndarray] | None = None,
    cycle_limit: int = CYCLE_LIMIT,
) -> Outcome:
    """Runs `main` to its end, after putting each of `inputs` in the global variable of its name.

    Raises:
        SimulationError: On a trap, a stray access, the cycle limit, or a result other than 0.
    """
    simulator = cortex_m if is_estimated(firmware.target) else cv32e40p
    return simulator.run(firmware, firmware.memory_with(inputs or {}), cycle_limit)
