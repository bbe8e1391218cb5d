"""An estimate of Cortex-M4 cycles, after the timings in Arm's Technical Reference Manual.

Memory has no wait states. Where the manual gives a range, a pipeline refill takes the middle and a
division the worst. An instruction that an IT block skips is charged as if it ran.
"""

import functools
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from capstone import Cs, CsInsn

REFILL = 2
"""Added to any instruction that jumps. The manual says 1 to 3."""
_SLOW = {"sdiv": 12, "udiv": 12, "tbb": 4, "tbh": 4}
_LISTS = ("ldm", "stm", "push", "pop")
_PAIRS = ("ldrd", "strd")
_TRANSFERS = ("ldr", "str", *_LISTS)
_MEMORY_OPERAND = 3  # capstone.arm.ARM_OP_MEM


class Timed(NamedTuple):
    """One instruction. `several_words` marks those that fault on an unaligned address."""

    address: int
    cycles: int
    several_words: bool


@functools.cache
def _disassembler() -> "Cs":
    import capstone

    disassembler = capstone.Cs(
        capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS
    )
    disassembler.detail = True
    return disassembler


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
    name = instruction.insn_name()
    if name.startswith(_LISTS):  # one, and one for each register of the list
        return len(instruction.operands) + (name in ("push", "pop"))
    if name.startswith(("ldr", "str")):
        cycles = 3 if name in _PAIRS else _single_access(instruction, previous)
        return cycles + _address_stall(instruction, previous)
    return _SLOW.get(name, 1)


def time_block(code: bytes, address: int) -> list[Timed]:
    """The cycles of each instruction in a straight run of code, without the refill after it."""
    timed, previous = [], None
    for instruction in _disassembler().disasm(code, address):
        several_words = instruction.insn_name().startswith(_LISTS + _PAIRS)
        timed.append(Timed(instruction.address, _cycles(instruction, previous), several_words))
        previous = instruction
    return timed


def misalignment_cycles(address: int, size: int) -> int:
    """The bus splits an unaligned access into two, or into three for a word at an odd address."""
    return 2 if size == 4 and address % 2 else 1
