"""A linked program for the simulated board, and what a run of it leaves behind."""

import bisect
import collections
import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

BOARD = Path(__file__).parent / "board"
PAGE = 0x1000
_PAINT = 0xA5  # fills the stack, to show how deep it was written


class SimulationError(RuntimeError):
    """A program did not compile, or trapped, or hung, or its `main` returned a failure."""


class Count(NamedTuple):
    """`cycles` is 0 on a target whose cycles are not known."""

    cycles: int
    instructions: int


class Mark(NamedTuple):
    """A call of `jaxhar_mark(label)`, with the counts since reset."""

    label: int
    cycles: int
    instructions: int

    def since(self, earlier: "Mark") -> Count:
        return Count(self.cycles - earlier.cycles, self.instructions - earlier.instructions)


def _origin(sections: Mapping[str, range]) -> int:
    return sections[".start"].start - PAGE


@dataclasses.dataclass(frozen=True, eq=False)
class Firmware:
    """A program as it lies in memory at reset.

    Attributes:
        image: From the address `origin`.
        sections: The addresses of each section of `board.ld`.
        variables: The addresses of each variable and constant.
        functions: The start and name of each function, in order.
    """

    target: str
    image: bytes
    sections: dict[str, range]
    variables: dict[str, range]
    functions: tuple[tuple[int, str], ...]

    @classmethod
    def from_elf(cls, target: str, path: Path) -> "Firmware":
        from elftools.elf.elffile import ELFFile
        from elftools.elf.sections import SymbolTableSection

        image, sections, variables, functions = bytearray(), dict[str, range](), {}, []
        with path.open("rb") as file:
            for section in ELFFile(file).iter_sections():
                if start := section["sh_addr"]:
                    sections[section.name] = range(start, start + section["sh_size"])
                    data = section.data()
                    image += bytes(start - _origin(sections) - len(image))
                    image += bytes([_PAINT]) * len(data) if section.name == ".stack" else data
                elif isinstance(section, SymbolTableSection):
                    for symbol in section.iter_symbols():
                        start, kind = symbol["st_value"], symbol["st_info"]["type"]
                        if kind == "STT_OBJECT":
                            variables[symbol.name] = range(start, start + symbol["st_size"])
                        elif kind == "STT_FUNC":
                            functions.append((start & ~1, symbol.name))  # bit 0 means Thumb
        image += bytes(-len(image) % PAGE)
        return cls(target, bytes(image), sections, variables, tuple(sorted(functions)))

    @property
    def origin(self) -> int:
        return _origin(self.sections)

    def _in_image(self, addresses: range) -> slice:
        return slice(addresses.start - self.origin, addresses.stop - self.origin)

    @property
    def flash(self) -> range:
        """The addresses that can be read but not written. The program starts at the first."""
        return range(self.sections[".start"].start, self.sections[".stack"].start)

    @property
    def flash_bytes(self) -> int:
        """Code, constants and variables' first values, without the board's start-up code."""
        return self._size(".text", ".rodata", ".data")

    @property
    def ram_bytes(self) -> int:
        """Variables, without the stack."""
        return self._size(".data", ".bss")

    def _size(self, *sections: str) -> int:
        return sum(len(self.sections.get(name, ())) for name in sections)

    def function_at(self, address: int) -> str:
        if address not in self.flash:
            return "no function"
        return self.functions[bisect.bisect(self.functions, address, key=lambda f: f[0]) - 1][1]

    def memory_with(self, inputs: Mapping[str, np.ndarray]) -> bytearray:
        """The image, with an array at the start of each named variable."""
        memory = bytearray(self.image)
        for name, values in inputs.items():
            place = self.variables[name]
            if values.nbytes > len(place):
                raise ValueError(f"'{name}' holds {len(place)} bytes, not {values.nbytes}")
            memory[self._in_image(place[: values.nbytes])] = values.tobytes()
        return memory

    def check_ending(self, reason: str, value: int, pc: int) -> None:
        """Raises, unless the program ended with `main` returning 0."""
        if (reason, value) == ("exit", 0):
            return
        where = f"at {pc:#x}, in {self.function_at(pc)}"
        problems = {
            "exit": f"returned {value} from main",
            "trap": f"trapped on an illegal instruction or a breakpoint {where}",
            "read": f"read {value:#x}, where there is no memory, {where}",
            "access": f"read or wrote {value:#x}, where there is no memory, {where}",
            "write": f"wrote to {value:#x}, outside RAM (a stack overflow?), {where}",
            "unaligned": f"faulted on the unaligned address {value:#x}, {where}",
            "limit": f"passed the cycle limit {where}. Raise cycle_limit, unless it hangs",
        }
        raise SimulationError(f"On {self.target}, the program {problems[reason]}.")


@dataclasses.dataclass(frozen=True, eq=False)
class Outcome:
    """A finished run. `total` counts from reset to the end of `main`."""

    firmware: Firmware
    memory: bytes
    total: Count
    marks: tuple[Mark, ...]
    cycles_by_address: dict[int, int]

    def read(self, variable: str, dtype: DTypeLike) -> np.ndarray:
        """The final contents of a variable, as a flat array."""
        place = self.firmware.variables[variable]
        return np.frombuffer(self.memory[self.firmware._in_image(place)], dtype)

    @property
    def stack_bytes(self) -> int:
        """The stack's high-water mark, in whole words."""
        stack = self.firmware.sections[".stack"]
        used = len(self.memory[self.firmware._in_image(stack)].lstrip(bytes([_PAINT])))
        return used + -used % 4

    @property
    def cycles_by_function(self) -> dict[str, int]:
        """Largest first. An inlined function counts towards its caller."""
        cycles: collections.Counter[str] = collections.Counter()
        for address, spent in self.cycles_by_address.items():
            cycles[self.firmware.function_at(address)] += spent
        return dict(cycles.most_common())
