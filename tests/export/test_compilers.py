"""A sample of the grid in `benchmarks/compilers.py`: GCC's builds, run on QEMU and on the RTL."""

import re
import shutil

import pytest

from benchmarks import compilers
from jaxhar.export import export_c

SAMPLE = [
    ("cortex-m0plus", "-Os", "lto"),
    ("cortex-m0plus", "-O2", "instrumented"),
    ("cortex-m3", "-Og", "plain"),
    ("cortex-m4", "-Os", "plain"),
    ("cortex-m4", "-O0", "instrumented"),
    ("cortex-m7", "-O3", "hard float"),
    ("cortex-m33", "-O2", "lto"),
    ("cortex-m55", "-Og", "hard float"),
    ("rv32imc", "-O0", "plain"),
    ("rv32imc", "-Os", "instrumented"),
    ("rv32imc", "-O2", "lto"),
]


def need_tools(core):
    if missing := compilers.missing_tools(core):
        pytest.skip(f"needs {' and '.join(missing)}, which .ci/run installs")


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    folder = tmp_path_factory.mktemp("four models")
    compilers.export_models(folder)
    return folder


def test_the_sample_has_every_core_level_and_kind_of_flags():
    cores, levels, variants = map(set, zip(*SAMPLE, strict=True))
    assert (cores, levels) == (set(compilers.CORES), set(compilers.LEVELS))
    assert variants == set(compilers.VARIANTS)


@pytest.mark.parametrize(("core", "level", "variant"), SAMPLE)
def test_gcc_gives_the_golden_logits_on_a_small_stack(models, core, level, variant):
    need_tools(core)
    result = compilers.self_test(models, core, [level, *compilers.VARIANTS[variant]])
    assert result.failures == 0
    assert 0 < result.stack_bytes <= compilers.stack_limit(level)


def test_firmware_may_trap_unaligned_accesses(models):
    need_tools("cortex-m4")
    assert compilers.self_test(models, "cortex-m4", ["-Os", "-mno-unaligned-access"]).failures == 0


def test_a_run_passes_its_self_test_until_a_logit_differs(tiny_run, tmp_path):
    need_tools("cortex-m4")
    folder = export_c(tiny_run(), tmp_path / "har").folder
    assert compilers.self_test(folder, "cortex-m4", ["-Os"]).failures == 0
    golden = shutil.copytree(folder, tmp_path / "copy") / "har_golden.h"
    golden.write_text(re.sub(r"\},\n\};\n\n#endif", r" + 1\g<0>", golden.read_text()))
    assert compilers.self_test(golden.parent, "cortex-m4", ["-Os"]).failures == 1
