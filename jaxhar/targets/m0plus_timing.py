"""An estimate of Cortex-M0+ cycles, after the timings in Arm's Technical Reference Manual.

Memory has no wait states, and the multiplier is the one-cycle option.
"""

from typing import TYPE_CHECKING

from jaxhar.targets.cortex_m import CycleTable

if TYPE_CHECKING:
    from capstone import CsInsn

_REFILL = 1
"""Added to any instruction that jumps."""


def _cycles(instruction: "CsInsn", previous: "CsInsn | None") -> int:
    """Without the refill. No instruction overlaps with the one before."""
    name = instruction.insn_name()
    if name.startswith(("ldm", "stm")):  # one, and one for each register of the list
        return len(instruction.operands)
    if name in ("push", "pop"):
        return 1 + len(instruction.operands) + ("pc" in instruction.op_str)
    return 2 if name.startswith(("ldr", "str")) or name == "bl" else 1


TIMING = CycleTable(_cycles, _REFILL, misalignment=None)
