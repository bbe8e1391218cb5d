"""One module for each instruction set: its assembler, and the parts of kernels that it replaces."""

from jaxhar.export.c.assembly.assembler import Assembler
from jaxhar.export.c.assembly.cores.corev import CoreV
from jaxhar.export.c.assembly.cores.dsp import Dsp
from jaxhar.export.c.assembly.cores.helium import Helium
from jaxhar.export.c.assembly.cores.rv32 import Rv32
from jaxhar.export.c.assembly.cores.thumb2 import Thumb2

CORES: tuple[type[Assembler], ...] = (Helium, Dsp, Thumb2, CoreV, Rv32)
