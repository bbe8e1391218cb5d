"""One assembler for each instruction set. All have the methods of `Assembler`."""

from jaxhar.export.c.assembly.cores.base import Assembler, Clamp, Register, Slot, Variable
from jaxhar.export.c.assembly.cores.riscv import CoreV, Rv32
from jaxhar.export.c.assembly.cores.thumb import Dsp, Thumb2

__all__ = ["Assembler", "Clamp", "CoreV", "Dsp", "Register", "Rv32", "Slot", "Thumb2", "Variable"]
