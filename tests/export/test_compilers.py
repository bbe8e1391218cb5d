"""A sample of the grid in `benchmarks/compilers.py`: GCC's builds, run on QEMU and on the RTL."""

import re
import shutil
import subprocess

import pytest

from jaxhar.export import export_c
from jaxhar.export.c.join import KERNELS
from jaxhar.testing import compilers
from jaxhar.testing.compilers import CORES, CORTEX_M4
from jaxhar.testing.shapes import random_shapes

SAMPLE = [
    ("cortex-m0plus", "-Os", "lto"),
    ("cortex-m0plus", "-O2", "instrumented"),
    ("cortex-m3", "-Og", "plain"),
    ("cortex-m4", "-Os", "plain"),
    ("cortex-m4", "-O0", "instrumented"),
    ("cortex-m7", "-O3", "hard float"),
    ("cortex-m33", "-O2", "lto"),
    ("cortex-m55", "-Os", "hard float"),
    ("cortex-m55-nomve", "-Os", "plain"),
    ("xtensa", "-O2", "instrumented"),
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
    compilers.export_models(folder, compilers.MODELS)
    return folder


def test_the_sample_has_every_core_level_and_kind_of_flags():
    cores, levels, variants = map(set, zip(*SAMPLE, strict=True))
    assert (cores, levels) == (set(CORES), set(compilers.LEVELS))
    assert variants == set(compilers.VARIANTS)


@pytest.mark.parametrize(("core", "level", "variant"), SAMPLE)
def test_gcc_gives_the_golden_logits_on_a_small_stack(models, core, level, variant):
    need_tools(CORES[core])
    result = compilers.self_test(models, CORES[core], [level, *compilers.VARIANTS[variant]])
    assert result.failures == 0
    assert 0 < result.stack_bytes <= compilers.stack_limit(CORES[core], level)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drawn")
    compilers.export_models(folder, random_shapes(seed=0))
    return folder


PATHS = {
    "helium": CORES["cortex-m55"],
    "dsp": CORTEX_M4,
    "thumb2": CORES["cortex-m3"],
    "thumb1": CORES["cortex-m0plus"],
    "corev": compilers.COREV,
    "rv32": CORES["rv32imc"],
    "portable": CORES["xtensa"],
}


@pytest.mark.parametrize("path", PATHS)
def test_models_of_random_shapes_give_the_golden_logits_on_every_path(drawn, path):
    need_tools(PATHS[path])
    assert compilers.self_test(drawn, PATHS[path], ["-Os"]).failures == 0


def test_models_in_which_every_size_is_one_build_with_no_warning(tmp_path):
    """GCC copies a kernel for its only layer's sizes, and warns of what it then finds."""
    need_tools(CORTEX_M4)
    least = {"window": 32, "channels": 1, "classes": 2, "width": 1}
    models = {
        "storm": least | {"name": "storm", "heads": 1, "depth": 1, "pooling": "average"},
        "spectra": least | {"name": "spectra", "frame": 8, "hidden": 1, "blocks": 1},
    }
    compilers.export_models(tmp_path, models)
    for level in ("-O2", "-O3"):
        assert compilers.self_test(tmp_path, CORTEX_M4, [level, "-DJAXHAR_PORTABLE"]).failures == 0


@pytest.mark.parametrize(
    ("flags", "path"),
    [
        ("-mfloat-abi=hard", "HELIUM"),
        ("-mfloat-abi=softfp -mcpu=cortex-m55+nofp", "HELIUM"),
        ("-mfloat-abi=soft", "DSP"),
        ("-mfloat-abi=hard -mcpu=cortex-m55+nomve", "DSP"),
        ("-mfloat-abi=hard -mgeneral-regs-only", "DSP"),
        ("-mfloat-abi=hard -DJAXHAR_NO_HELIUM", "DSP"),
        ("-mfloat-abi=hard -mno-unaligned-access", "THUMB2"),
        ("-mfloat-abi=hard -mbig-endian", None),
    ],
)
def test_helium_gives_way_where_the_flags_do_not_allow_it(flags, path):
    need_tools(CORTEX_M4)
    command = [compilers.ARM_GCC, "-mcpu=cortex-m55", *flags.split(), "-dM", "-E"]
    macros = subprocess.check_output([*command, KERNELS / "jaxhar_target.h"], text=True)
    chosen = re.findall(r"JAXHAR_(HELIUM|DSP|THUMB\d) 1", macros)
    assert chosen == ([path] if path else [])


def test_firmware_may_trap_unaligned_accesses(models):
    need_tools(CORTEX_M4)
    assert compilers.self_test(models, CORTEX_M4, ["-Os", "-mno-unaligned-access"]).failures == 0


def test_a_run_passes_its_self_test_until_a_logit_differs(tiny_run, tmp_path):
    need_tools(CORTEX_M4)
    folder = export_c(tiny_run(), tmp_path / "har").folder
    assert compilers.self_test(folder, CORTEX_M4, ["-Os"]).failures == 0
    golden = shutil.copytree(folder, tmp_path / "copy") / "har_golden.h"
    golden.write_text(re.sub(r"\},\n\};\n\n#endif", r" + 1\g<0>", golden.read_text()))
    assert compilers.self_test(golden.parent, CORTEX_M4, ["-Os"]).failures == 1
