"""Running a program on QEMU's Cortex-M55, which counts instructions and knows nothing of cycles.

`board/an547.S` is the program's side of this.
"""

import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from jaxhar.targets.firmware import Count, Firmware, Mark, Outcome, SimulationError
from jaxhar_datasets.errors import UserError

QEMU = "qemu-system-arm"
ORIGIN = 0x60000000
"""Of the board's DDR memory, as the others hold at most 4 MiB."""

_CLOCK = ("-icount", "shift=7,sleep=off")
_MICROSECONDS_PER_INSTRUCTION = 2**7 / 1000  # by that clock
_CALIBRATION_INSTRUCTIONS = 2**13
_OPTIONS = ("-M", "mps3-an547", "-display", "none", "-nodefaults", "-nic", "none", "-semihosting")
_START_SECONDS, _SLOWEST_INSTRUCTIONS_PER_SECOND = 5, 1e6
# Bits of the Configurable Fault Status Register.
_BAD_ACCESS, _BAD_STACKING, _UNALIGNED = 1 << 1, 1 << 4, 1 << 24


def _vectors(firmware: Firmware) -> bytes:
    """The stack's top, the start, and a handler for each kind of fault."""
    starts = {name: address | 1 for address, name in firmware.functions}
    table = [firmware.sections[".stack"].stop, starts["_start"], *[starts["fault"]] * 6]
    return np.array(table, "<u4").tobytes()


def _emulate(firmware: Firmware, memory: bytearray, seconds: float) -> tuple[bytes, bytes]:
    """What the program logged, and its RAM at the end."""
    with tempfile.TemporaryDirectory() as name:
        folder, loaders = Path(name), []
        for file, content, address in (
            ("vectors", _vectors(firmware), 0),
            ("image", memory, ORIGIN),
        ):
            (folder / file).write_bytes(content)
            loaders += ["-device", f"loader,file={file},addr={address},force-raw=on"]
        command = [QEMU, *_OPTIONS, *_CLOCK, *loaders]
        done = subprocess.run(
            command, cwd=folder, input="", capture_output=True, text=True, timeout=seconds
        )
        if done.returncode:
            raise SimulationError(f"QEMU failed. It must be version 7.2 or later.\n{done.stderr}")
        return (folder / "log").read_bytes(), (folder / "ram").read_bytes()


def _ending(firmware: Firmware, status: int, value: int) -> str:
    if not status:
        return "exit"
    if status & _UNALIGNED:
        return "unaligned"
    if status & _BAD_STACKING or (status & _BAD_ACCESS and value in firmware.flash):
        return "write"
    return "access" if status & _BAD_ACCESS else "trap"


def run(firmware: Firmware, memory: bytearray, limit: int) -> Outcome:
    """`limit` is of instructions. Every count of cycles in the outcome is 0."""
    if not shutil.which(QEMU):
        raise UserError(
            f"Simulating the Cortex-M55 needs {QEMU} on the PATH. Install QEMU 7.2 or later "
            f"(Debian: apt install {QEMU}), or use --target=cortex-m4, which does without."
        )
    seconds = _START_SECONDS + limit / _SLOWEST_INSTRUCTIONS_PER_SECOND
    try:
        log, ram = _emulate(firmware, memory, seconds)
    except subprocess.TimeoutExpired:
        raise SimulationError(
            f"On {firmware.target}, the program ran for {seconds:.0f} s, and so passed the cycle "
            "limit. Raise cycle_limit, unless it hangs."
        ) from None
    events = np.frombuffer(log[:-8], [("value", "<i4"), ("ticks", "<u4")])
    status, pc = np.frombuffer(log[-8:], "<u4").tolist()
    ticks = np.diff(events["ticks"])  # modulo 2**32, as the counter wraps
    # The counter's rate is a whole number of MHz, which QEMU's version decides.
    rate_mhz = round(ticks[0] / (_CALIBRATION_INSTRUCTIONS * _MICROSECONDS_PER_INSTRUCTION))
    spans = np.round(ticks[1:] / (rate_mhz * _MICROSECONDS_PER_INSTRUCTION))
    counts, (*labels, value) = spans.astype(int).cumsum().tolist(), events["value"][2:].tolist()
    firmware.check_ending(_ending(firmware, status, value), value, pc)
    marks = tuple(Mark(label, 0, count) for label, count in zip(labels, counts, strict=False))
    start = firmware.flash.stop - ORIGIN
    final = bytes(memory[:start]) + ram + bytes(memory[start + len(ram) :])
    return Outcome(firmware, final, Count(0, counts[-1]), marks, cycles_by_address={})
