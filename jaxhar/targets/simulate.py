"""Running a program on its target's simulator."""

from collections.abc import Mapping

import numpy as np

from jaxhar.targets.cores import core_of
from jaxhar.targets.firmware import Firmware, Outcome

CYCLE_LIMIT = 100_000_000


def run(
    firmware: Firmware,
    inputs: Mapping[str, np.ndarray] | None = None,
    cycle_limit: int = CYCLE_LIMIT,
) -> Outcome:
    """Runs `main` to its end, after putting each of `inputs` in the global variable of its name.

    Raises:
        SimulationError: On a trap, a stray access, the cycle limit, or a result other than 0.
    """
    return core_of(firmware.target).run(firmware, firmware.memory_with(inputs or {}), cycle_limit)
