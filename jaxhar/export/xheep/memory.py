"""How much of X-HEEP's memory an application needs, and the commands that provide it."""

import dataclasses
import math
import shlex

from jaxhar.data.spec import DataSpec
from jaxhar.export.c.host import Counts
from jaxhar.export.c.program import translate
from jaxhar.export.stream import state_bytes
from jaxhar.export.xheep.flash import FlashConstants
from jaxhar.integer import Graph

_BANK = 32 * 1024
_MOST_BANKS = 16
# From X-HEEP's configs/general.hjson. Data has all the memory after the code section.
_CODE_SECTION = 0xE800
_STACK_AND_HEAP = 0x800 + 0x800
# Allowances, since only the user's compiler knows these sizes.
SDK_CODE = 20 * 1024  # start-up, drivers and printf
SDK_DATA = 4 * 1024
_KERNEL_CODE = 512  # in C, beside any routine
_STATEMENT_CODE = 16
_LAYER_SETTINGS = 96
_COREV_ARCH = "rv32imc_zicsr_zifencei_xcvhwlp_xcvmem_xcvmac_xcvbi_xcvalu_xcvsimd_xcvbitmanip"


@dataclasses.dataclass(frozen=True)
class XheepMemory:
    """An estimate, on the high side, of what the application and one stream take.

    Attributes:
        code_bytes: In the linker's `code` section, as `data_bytes` is in `data`; with the SDK.
        code_section_bytes: The size that `code` must have: X-HEEP's default, unless too small.
        buffer_bytes: For one layer's weights; 0 unless they are in flash.
    """

    linker: str
    banks: int
    code_bytes: int
    data_bytes: int
    code_section_bytes: int
    weight_bytes: int
    buffer_bytes: int

    def instructions(self, project: str) -> str:
        """For the terminal and for Markdown. `project` is the application folder's name."""
        generate = f"make mcu-gen MEMORY_BANKS={self.banks}"
        build = f"make app PROJECT={shlex.quote(project)} LINKER={self.linker}"
        weights = f"The weights' {self.weight_bytes:,} bytes " + (
            f"stay in external flash, and pass through a buffer of {self.buffer_bytes:,}."
            if self.buffer_bytes
            else "count as data."
        )
        paragraphs = [
            f"It needs {self.banks} memory banks of 32 KiB: an estimated {self.code_bytes:,} bytes "
            f"of code and {self.data_bytes:,} of data.\n{weights}",
            self._layout(),
            f"For the default core:\n\n    {generate}\n    {build}",
            f"For the cv32e40p with CORE-V, which is faster:\n\n"
            f"    {generate} CPU=cv32e40p\n"
            f"    {build} COMPILER_PREFIX=riscv32-corev- \\\n        ARCH={_COREV_ARCH}",
            'Build that core\'s simulator or bitstream with FUSESOC_PARAM="--COREV_PULP=1".',
        ]
        if self.banks > _MOST_BANKS:
            remedy = "Choose a smaller model" if self.buffer_bytes else "Try --weights_in_flash"
            paragraphs.append(f"X-HEEP has at most {_MOST_BANKS} banks. {remedy}.")
        return "\n\n".join(paragraphs)

    def _layout(self) -> str:
        size = f"0x{self.code_section_bytes:X}"
        if self.code_section_bytes == _CODE_SECTION:
            return f"The default linker layout will do: code up to {size}, and data after it."
        return (
            "The default code section is too small. Under linker_sections in "
            f"configs/general.hjson,\nset the size of code and the start of data to {size}."
        )


def plan_memory(
    graph: Graph, spec: DataSpec, golden: Counts, *, in_flash: bool, statistics: bool = False
) -> XheepMemory:
    """`LINKER=on_chip` keeps constants with the data, and `flash_load` with the code."""
    arrays = FlashConstants()
    program = translate(graph, arrays, statistics=statistics)
    if not in_flash:
        program = translate(graph, statistics=statistics)
    weights = sum(map(len, arrays.blocks.values()))
    labels = sum(
        len(label.encode(errors="replace")) + 4 * (2 + len(golden)) for label in spec.classes
    )
    # Both main.c and the self-test hold the golden windows.
    constants = 2 * golden.nbytes + labels + _LAYER_SETTINGS * len(graph.nodes)
    buffer = arrays.buffer_bytes if in_flash else 0
    code = SDK_CODE + program.routines.most_bytes + _KERNEL_CODE * len(program.kernels)
    code += _STATEMENT_CODE * len(program.statements) + (constants if in_flash else 0)
    data = SDK_DATA + _STACK_AND_HEAP + program.arena_bytes + state_bytes(spec)
    data += buffer if in_flash else weights + constants
    section = max(_CODE_SECTION, 1024 * math.ceil(code / 1024))
    banks = math.ceil((section + data) / _BANK)
    linker = "flash_load" if in_flash else "on_chip"
    return XheepMemory(
        linker=linker,
        banks=banks,
        code_bytes=code,
        data_bytes=data,
        code_section_bytes=section,
        weight_bytes=weights,
        buffer_bytes=buffer,
    )
