"""An estimate of Cortex-M4 cycles, after the timings in Arm's Technical Reference Manual.

Memory has no wait states. Where the manual gives a range, a pipeline refill takes the middle and a
division the worst. An instruction that an IT block skips is charged as if it ran.
"""

from typing import TYPE_CHECKING

from jaxhar.targets.cortex_m import CycleTable

if TYPE_CHECKING:
    from capstone import CsInsn

_REFILL = 2
"""Added to any instruction that jumps. The manual says 1 to 3."""
_SLOW = {"sdiv": 12, "udiv": 12, "tbb": 4, "tbh": 4, "vldr": 2, "vstr": 2}
_LOAD_TO_PC = 5  # it overlaps with nothing, and its refill always takes 3
_LISTS = ("ldm", "stm", "push", "pop")
_PAIRS = ("ldrd", "strd")
_TRANSFERS = ("ldr", "str", *_LISTS)
_MEMORY_OPERAND = 3  # capstone.arm.ARM_OP_MEM


def _is_single_load(instruction: "CsInsn") -> bool:
    return instruction.insn_name().startswith("ldr") and instruction.insn_name() != "ldrd"


def _address_stall(access: "CsInsn", previous: "CsInsn | None") -> int:
    """1 if the address was computed just before, or if the access competes with the fetch unit."""
    address = next(operand.mem for operand in access.operands if operand.type == _MEMORY_OPERAND)
    if access.reg_name(address.base) == "pc":
        return 1
    if previous is None or previous.insn_name().startswith(_TRANSFERS):
        return 0
    return int(not {address.base, address.index}.isdisjoint(previous.regs_access()[1]))


def _single_access(access: "CsInsn", previous: "CsInsn | None") -> int:
    """Two cycles, or one if it overlaps with a neighbour."""
    address = access.operands[1].mem
    if not _is_single_load(access) and not address.index:
        return 1  # a store completes during the next instruction
    if previous is None or not _is_single_load(previous) or previous.writeback:
        return 2
    return 2 if previous.operands[0].reg in (address.base, address.index) else 1


def _cycles(instruction: "CsInsn", previous: "CsInsn | None") -> int:
    """Without the refill, if it jumps."""
    name = instruction.insn_name()
    if name.startswith(_LISTS):  # one, and one for each register of the list
        return len(instruction.operands) + (name in ("push", "pop"))
    if name == "ldr" and instruction.op_str.startswith("pc,"):
        return _LOAD_TO_PC - _REFILL + _address_stall(instruction, previous)
    if name.startswith(("ldr", "str")):
        access = 3 if name in _PAIRS else _single_access(instruction, previous)
        return access + _address_stall(instruction, previous)
    return _SLOW.get(name, 1)


def _misalignment_cycles(address: int, size: int) -> int:
    """The bus splits an unaligned access into two, or into three for a word at an odd address."""
    return 2 if size == 4 and address % 2 else 1


TIMING = CycleTable(_cycles, _REFILL, misalignment=_misalignment_cycles)
