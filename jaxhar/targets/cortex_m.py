"""Running a program in one of Unicorn's Cortex-M cores. A table of timings gives the cycles."""

import collections
import contextlib
import dataclasses
import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from jaxhar.targets.firmware import PAGE, Count, Firmware, Mark, Outcome
from jaxhar_datasets.errors import require_extra

if TYPE_CHECKING:
    from capstone import Cs, CsInsn
    from unicorn import Uc

_PORTS = 0x40000000  # as in board.h: the mark port, then the exit port
_IT_STATE = 0x0600FC00
_IT_OPCODE = 0xBF  # the high byte; a false match costs only time
_IT_REACH = 14  # bytes, to the start of the last instruction that an IT can govern
_SEVERAL_WORDS = ("ldm", "stm", "push", "pop", "ldrd", "strd")


class CycleTable(NamedTuple):
    """What one core's instructions cost.

    Attributes:
        cycles: Of an instruction, given the one before it, without the `refill` that a jump adds.
        misalignment: The cycles that an access adds, given its address and size. None for a core
            that traps every unaligned access, which Unicorn then does too.
    """

    cycles: Callable[["CsInsn", "CsInsn | None"], int]
    refill: int
    misalignment: Callable[[int, int], int] | None


class _Timed(NamedTuple):
    """One instruction. `several_words` marks those that fault on an unaligned address."""

    address: int
    cycles: int
    several_words: bool


@dataclasses.dataclass(slots=True)
class _Block:
    """A run of instructions that only the last can leave."""

    timed: list[_Timed]
    cycles: int
    end: int
    conditional: bool = False
    entries: int = 0
    jumps: int = 0


@functools.cache
def _disassembler() -> "Cs":
    import capstone

    mode = capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS
    disassembler = capstone.Cs(capstone.CS_ARCH_ARM, mode)
    disassembler.detail = True
    return disassembler


def _pc(core: "Uc") -> int:
    from unicorn.arm_const import UC_ARM_REG_PC

    return core.reg_read(UC_ARM_REG_PC)


def _forget_condition(core: "Uc") -> None:
    """A memory hook inside an IT block makes Unicorn 2.1 apply the block again, to later code."""
    from unicorn.arm_const import UC_ARM_REG_CPSR

    core.reg_write(UC_ARM_REG_CPSR, core.reg_read(UC_ARM_REG_CPSR) & ~_IT_STATE)


class _Tracer:
    """Unicorn's hooks, and the counts that they keep."""

    def __init__(self, firmware: Firmware, timing: CycleTable, cycle_limit: int) -> None:
        self.image, self.cycle_limit = firmware.image, cycle_limit
        self.cycles_of, self.refill, self.misalignment = timing
        self.blocks: dict[tuple[int, int], _Block] = {}
        self.block = _Block([], 0, firmware.flash.start)
        self.stalls: collections.Counter[int] = collections.Counter()
        self.cycles = self.instructions = 0
        self.marks: list[Mark] = []
        self.ending: tuple[str, int, int] | None = None

    def end(self, core: "Uc", reason: str, value: int) -> None:
        self.ending = self.ending or (reason, value, _pc(core))
        core.emu_stop()

    def time_block(self, address: int, size: int) -> list[_Timed]:
        timed, previous = [], None
        for instruction in _disassembler().disasm(self.image[address : address + size], address):
            several_words = instruction.insn_name().startswith(_SEVERAL_WORDS)
            timed.append(
                _Timed(instruction.address, self.cycles_of(instruction, previous), several_words)
            )
            previous = instruction
        return timed

    def on_block(self, core: "Uc", address: int, size: int, _: Any) -> None:
        if address != self.block.end:
            self.block.jumps += 1
            self.cycles += self.refill
        block = self.blocks.get((address, size))
        if block is None:
            timed = self.time_block(address, size)
            conditional = _IT_OPCODE in self.image[address - _IT_REACH + 1 : address + size : 2]
            block = _Block(timed, sum(one.cycles for one in timed), address + size, conditional)
            self.blocks[address, size] = block
        self.block = block
        block.entries += 1
        self.cycles += block.cycles
        self.instructions += len(block.timed)
        if self.cycles > self.cycle_limit:
            self.end(core, "limit", 0)

    def on_access(self, core: "Uc", _: int, address: int, size: int, *unused: Any) -> None:
        if self.block.conditional:
            _forget_condition(core)
        if self.misalignment and address % size and address % 4:
            pc = _pc(core)
            # A real core faults here; Unicorn would carry on.
            if any(one.several_words for one in self.block.timed if one.address == pc):
                self.end(core, "unaligned", address)
            stall = self.misalignment(address, size)
            self.stalls[pc] += stall
            self.cycles += stall

    def on_fault(self, core: "Uc", access: int, address: int, *unused: Any) -> None:
        import unicorn

        reasons = {
            unicorn.UC_MEM_READ_UNMAPPED: "read",
            unicorn.UC_MEM_WRITE_UNMAPPED: "write",
            unicorn.UC_MEM_WRITE_PROT: "write",
        }
        self.end(core, reasons.get(access, "trap"), address)

    def on_port(self, core: "Uc", offset: int, _: int, value: int, *unused: Any) -> None:
        if offset:
            self.end(core, "exit", value)
        else:
            label = value - (value >> 31 << 32)
            self.marks.append(Mark(label, self.cycles, self.instructions))

    def cycles_by_address(self) -> dict[int, int]:
        spent = self.stalls.copy()
        for block in self.blocks.values():
            for one in block.timed:
                spent[one.address] += one.cycles * block.entries
            spent[block.timed[-1].address] += self.refill * block.jumps
        return dict(sorted(spent.items()))


class Processor(NamedTuple):
    """`model` ends Unicorn's name for a core with the same instructions."""

    model: str
    timing: CycleTable

    def run(self, firmware: Firmware, memory: bytearray, cycle_limit: int) -> Outcome:
        require_extra("sim", "unicorn", "capstone")
        import unicorn

        core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
        tracer = _Tracer(firmware, self.timing, cycle_limit)
        core.ctl_set_cpu_model(getattr(unicorn.arm_const, f"UC_CPU_ARM_CORTEX_{self.model}"))
        flash, size = firmware.flash, len(memory) - firmware.flash.start
        core.mem_map(flash.start, len(flash), unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        core.mem_map(flash.stop, size - len(flash), unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        core.mem_write(flash.start, bytes(memory[flash.start :]))
        core.mmio_map(_PORTS, PAGE, None, None, tracer.on_port, None)
        core.hook_add(unicorn.UC_HOOK_BLOCK, tracer.on_block)
        if self.timing.misalignment:
            core.hook_add(unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE, tracer.on_access)
        core.hook_add(unicorn.UC_HOOK_MEM_INVALID, tracer.on_fault)
        with contextlib.suppress(unicorn.UcError):  # a hook has the cause, or else it is a trap
            core.emu_start(flash.start | 1, 0)
        firmware.check_ending(*tracer.ending or ("trap", 0, _pc(core)))
        final = bytes(flash.start) + core.mem_read(flash.start, size)
        total = Count(tracer.cycles, tracer.instructions)
        return Outcome(firmware, final, total, tuple(tracer.marks), tracer.cycles_by_address())
