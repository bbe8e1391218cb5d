"""Every kernel, on every path, against NumPy. All the random cases run in one program.

Each buffer has the exact size that the planner would give it, between guards. Each case runs with
an output of its own, again over each input that the planner may choose to overwrite, and again in
two parts if it can.
"""

import dataclasses
import shutil
import subprocess

import numpy as np
import pytest

from jaxhar import targets
from jaxhar.export.c import parts
from jaxhar.export.c.calls import call_for, calls_with_table
from jaxhar.export.c.constants import WeightsHeader
from jaxhar.export.c.join import KERNELS, joined_kernels
from jaxhar.export.c.sizes import OVERREAD, padded
from jaxhar.integer.ops import Tensor
from tests.export.compilers import CLANG, SANITIZED_GCC, STRICT
from tests.export.random_ops import random_cases

HOST_MAIN = """
#include <sanitizer/asan_interface.h>
#include <stdio.h>
int main(void)
{
    if (!fread(words, sizeof words, 1, stdin)) return 1;
    for (size_t i = 0; i < sizeof guards / sizeof *guards; i++)
        ASAN_POISON_MEMORY_REGION(memory + guards[i][0], guards[i][1]);
    run_cases();
    ASAN_UNPOISON_MEMORY_REGION(words, sizeof words);
    return !fwrite(words, sizeof words, 1, stdout);
}
"""
# A target, a compiler other than the bundled clang, and flags. Assemblers have faults of their own.
PATHS = {
    "corev": ("cv32e40p", None),
    "rv32": ("rv32imc", None),
    "helium": ("cortex-m55", None),
    "helium, by binutils": ("cortex-m55", "arm-none-eabi-gcc"),
    "dsp": ("cortex-m4", None),
    "thumb2": ("cortex-m4", None, "-mcpu=cortex-m3"),
    "thumb1": ("cortex-m0plus", None),
}
BOARD_MAIN = "int main(void) { run_cases(); return 0; }\n"


def as_bytes(values, bits):
    return values.astype(f"<i{bits // 8}").tobytes()


@dataclasses.dataclass
class Bench:
    """The memory before the program, and what it must hold afterwards (-1 for anything)."""

    before: bytearray = dataclasses.field(default_factory=bytearray)
    after: list = dataclasses.field(default_factory=list)
    owners: list = dataclasses.field(default_factory=list)
    guards: list = dataclasses.field(default_factory=list)
    statements: list = dataclasses.field(default_factory=list)
    constants: WeightsHeader = dataclasses.field(default_factory=WeightsHeader)

    def place(self, owner, content, result=None, skew=4):
        """A buffer that is no better aligned than it has to be. `result` is its final start."""
        gap = 16 + (skew - len(self.before)) % 8
        self.guards.append(f"{{{len(self.before) + OVERREAD}, {gap - OVERREAD}}}")
        self.before += b"\x5a" * gap
        start = len(self.before)
        self.before += content.ljust(padded(len(content)), b"\x93")
        final = self.before[start:] if result is None else result
        self.after += [0x5A] * gap + list(final) + [-1] * (len(self.before) - start - len(final))
        self.owners += [owner] * (len(self.before) - len(self.owners))
        self.owners[start - gap : start - gap // 2] = [self.owners[start - gap - 1]] * (gap // 2)
        return f"(void *)(memory + {start})"

    def add(self, name, case):
        expected = case.expected()
        output = Tensor(expected.shape, case.bits, 1.0)
        call = call_for(case.op, case.inputs, output)
        if case.table:
            call, _ = calls_with_table(case.op, case.inputs, output, case.table, output)
        self.constants.struct(f"jaxhar_{call.kernel}_layer", name, call.fields, name)
        result = as_bytes(expected, case.bits)
        twice = len(case.values) == 2 and case.values[0] is case.values[1]
        for over in (None,) if twice else (None, *call.overwrites):
            owner = name if over is None else f"{name} over input {over}"
            skew = 2 if call.kernel == "normalise" else 4
            inputs = [
                self.place(owner, as_bytes(x, tensor.bits), result if i == over else None, skew)
                for i, (x, tensor) in enumerate(zip(case.values, case.inputs, strict=True))
            ]
            inputs = inputs[:1] * 2 if twice else inputs
            unwritten = b"\x93" * max(len(result), call.room)
            y = self.place(owner, unwritten, result) if over is None else inputs[over]
            scratch = self.place(owner, b"\x93" * call.scratch, b"")
            self.statements.append(call.statement(self.constants, name, inputs, y, scratch))
        if parts.reaches(case.op, case.inputs) and parts.steps_of(case.op, case.inputs, output) > 4:
            self.add_parts(name, case, call, output, expected)

    def add_parts(self, name, case, whole, output, expected):
        """Each part gets only the steps that it is said to read, aligned as in a whole tensor."""
        steps, owner = parts.steps_of(case.op, case.inputs, output), f"{name} in parts"
        cut = parts.STEP_MULTIPLE * max(steps // 8, 1)
        if whole.kernel == "mean":
            y = self.place(owner, b"\x93" * 4 * expected.size, as_bytes(expected, case.bits))
        for part in (range(cut), range(cut, steps)):
            call, inputs = parts.part_call(case.op, case.inputs, output, whole, part), []
            self.constants.struct(
                f"jaxhar_{call.kernel}_layer", f"{name}_{part.start}", call.fields, ""
            )
            reaches = parts.reaches(case.op, case.inputs)
            for x, tensor, reach in zip(case.values, case.inputs, reaches, strict=True):
                read = reach.of(part, len(x))
                skew = 4 + len(as_bytes(x[: read.start], tensor.bits)) % 4
                inputs.append(self.place(owner, as_bytes(x[read], tensor.bits), skew=skew))
            if whole.kernel != "mean":
                result = as_bytes(expected[part], case.bits)
                y = self.place(owner, b"\x93" * len(result), result)
            scratch = self.place(owner, b"\x93" * call.scratch, b"")
            self.statements.append(
                call.statement(self.constants, f"{name}_{part.start}", inputs, y, scratch)
            )

    def sources(self, folder, main):
        lines = [
            joined_kernels(
                path.stem.removeprefix("jaxhar_") for path in sorted(KERNELS.glob("*.h"))
            ),
            str(self.constants.routines),
            str(self.constants),
            f"uint32_t words[{len(self.image()) // 4}] __attribute__((aligned(8)));",
            "#define memory ((int8_t *)words)",
            f"const int32_t guards[][2] = {{{', '.join(self.guards)}}};",
            "static void run_cases(void) {",
            *self.statements,
            "}",
            main,
        ]
        (folder / "cases.c").write_text("\n".join(lines))
        return [folder / "cases.c"]

    def image(self):
        return bytes(self.before).ljust(padded(len(self.before) + OVERREAD, 8))

    def failures(self, memory):
        after = np.array(self.after)
        wrong = (after >= 0) & (np.frombuffer(memory, np.uint8)[: len(after)] != after)
        return sorted({self.owners[index] for index in np.flatnonzero(wrong)})


@pytest.fixture(scope="module")
def bench():
    bench = Bench()
    for name, case in random_cases().items():
        bench.add(name, case)
    return bench


def test_portable_path_under_the_sanitizers(bench, tmp_path):
    sources = bench.sources(tmp_path, HOST_MAIN)
    program = tmp_path / "cases"
    subprocess.run([*SANITIZED_GCC, *sources, "-o", program], check=True)
    done = subprocess.run([program], input=bench.image(), stdout=subprocess.PIPE, check=True)
    assert bench.failures(done.stdout) == []


@pytest.mark.parametrize("path", PATHS)
def test_fast_paths_in_the_simulators(bench, tmp_path, path):
    target, cc, *flags = PATHS[path]
    if target == "cortex-m55" and not all(map(shutil.which, ["qemu-system-arm", cc or "sh"])):
        pytest.skip("needs QEMU and Arm's GCC, which .ci/run installs")
    sources = bench.sources(tmp_path, BOARD_MAIN)
    firmware = targets.build(target, sources, [*STRICT, "-O1", *flags], cc=cc)
    outcome = targets.run(firmware, {"words": np.frombuffer(bench.image(), np.uint8)})
    assert bench.failures(outcome.read("words", np.uint8).tobytes()) == []


def test_portable_path_is_clean_under_clang(bench, tmp_path):
    flags = ["-fsyntax-only", "-ffreestanding", *STRICT]
    subprocess.run([*CLANG, *flags, *bench.sources(tmp_path, BOARD_MAIN)], check=True)
