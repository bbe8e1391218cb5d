"""The X-HEEP application, against stand-ins for the SDK."""

import dataclasses
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from jaxhar import targets
from jaxhar.export import export_xheep, xheep
from jaxhar.export.render import render
from jaxhar.export.xheep import memory as xheep_memory
from tests.export.compilers import GCC, SANITIZED_GCC

SDK = Path(__file__).with_name("xheep_sdk")


@pytest.fixture(scope="module")
def run(tiny_run):
    return tiny_run("spectra")


@pytest.fixture(scope="module")
def in_ram(run, tmp_path_factory):
    """Not checked on the host, to save time: the application checks itself."""
    graph = run.graph()
    spec = dataclasses.replace(run.spec, classes=('%s "*/é',) * 7)
    out = tmp_path_factory.mktemp("xheep") / "my app"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("jaxhar.export.c.writer.check_on_host", lambda *_: 0)
        return xheep.write_xheep(graph, spec, graph.counts(run.samples.x[:4]), out, "csr")


@pytest.fixture(scope="module")
def in_flash(run, tmp_path_factory):
    out = tmp_path_factory.mktemp("xheep") / "app"
    return export_xheep(run, out, "domain", weights_in_flash=True)


def on_host(folder, scratch, *flags, compiler=GCC):
    """Builds every source below the folder, as X-HEEP does. Returns a function that runs it."""
    link = [SDK / "host.c", f"-Wl,-T,{SDK / 'host.ld'}", "-o", scratch / "app"]
    includes = [f"-I{folder}", f"-I{SDK}"]
    subprocess.run([*compiler, *flags, *includes, *folder.rglob("*.c"), *link], check=True)
    return lambda **env: subprocess.run(
        scratch / "app", capture_output=True, text=True, env=os.environ | env
    )


def test_it_checks_the_golden_vectors_and_prints_cycles(in_ram, tmp_path):
    done = on_host(in_ram.folder, tmp_path)()
    lines = [f'window {i}: %s "*/é, 1234 cycles, logits exact' for i in range(4)]
    assert done.stdout.splitlines() == [*lines, "PASS: 4 of 4 windows exact"]
    assert done.returncode == 0


def test_it_fails_on_a_wrong_logit(in_ram, tmp_path):
    golden = shutil.copytree(in_ram.folder, tmp_path / "copy") / "csr_golden.h"
    golden.write_text(re.sub(r"\},\n\};\n\n#endif", r" + 1\g<0>", golden.read_text()))
    done = on_host(golden.parent, tmp_path)()
    assert done.stdout.endswith("WRONG\nFAIL: 3 of 4 windows exact\n")
    assert done.returncode == 1


def test_weights_in_flash_are_only_read_through_the_driver(in_flash, tmp_path):
    assert in_flash.checked_windows > 100
    app = on_host(in_flash.folder, tmp_path, "-DFLASH_LOAD", "-O0", compiler=SANITIZED_GCC)
    assert app().stdout.endswith("PASS: 4 of 4 windows exact\n")
    failed = app(FLASH_READS="3")
    assert failed.stdout == "FAIL: the weights could not be read from flash\n"
    assert failed.returncode == 1


def test_the_stand_in_flash_cannot_be_dereferenced(in_flash, tmp_path):
    folder = shutil.copytree(in_flash.folder, tmp_path / "copy")
    (folder / "doMain_op_flash.c").write_text(render("xheep/host_flash.c", "domain"))
    assert on_host(folder, tmp_path, "-DFLASH_LOAD")().returncode < 0


def test_weights_in_flash_refuse_another_linker(in_flash):
    command = [*GCC, "-fsyntax-only", f"-I{SDK}", in_flash.folder / "doMain_op_flash.c"]
    assert "LINKER=flash_load" in subprocess.run(command, capture_output=True, text=True).stderr


def test_no_other_file_looks_like_the_entry(in_flash):
    """X-HEEP's CMake matches sources against `.*main.`, where the last dot is any character."""
    assert [path.name for path in in_flash.folder.rglob("*main*.c")] == ["main.c"]
    assert len(list(in_flash.folder.glob("*.c"))) == 4


@pytest.mark.parametrize(("form", "target"), [("in_ram", "rv32imc"), ("in_flash", "cv32e40p")])
def test_it_cross_compiles_into_the_memory_that_it_states(request, form, target):
    export = request.getfixturevalue(form)
    memory, sources = export.memory, [*export.folder.rglob("*.c"), SDK / "board/sdk.c"]
    flags = [f"-I{SDK}", f"-I{SDK / 'board'}", f"-D{memory.linker.upper()}"]
    flags.append("-fno-data-sections")  # as X-HEEP builds, so that no unused constant is dropped
    firmware = targets.build(target, sources, flags)
    code, constants = (len(firmware.sections[name]) for name in (".text", ".rodata"))
    data = firmware.ram_bytes + xheep_memory.SDK_DATA + 4096
    if form == "in_flash":
        code += constants
        blocks = [len(at) for name, at in firmware.variables.items() if name.endswith("_flash")]
        assert len(firmware.variables["flash_buffer"]) == max(blocks) == memory.buffer_bytes
        assert len(firmware.sections[".xheep_data_flash_only"]) == memory.weight_bytes
    else:
        data += constants
    assert code + xheep_memory.SDK_CODE <= memory.code_bytes <= memory.code_section_bytes
    assert data <= memory.data_bytes <= data + 8192
    assert 0 <= memory.banks * 32768 - memory.code_section_bytes - memory.data_bytes < 32768


def test_the_readme_gives_the_commands(in_ram, in_flash):
    for export, build in ((in_ram, "'my app' LINKER=on_chip"), (in_flash, "app LINKER=flash_load")):
        assert export.instructions in (export.folder / "README.md").read_text()
        assert f"make mcu-gen MEMORY_BANKS={export.memory.banks}\n" in export.instructions
        assert f"make app PROJECT={build}\n" in export.instructions
    large = dataclasses.replace(in_ram.memory, banks=17, code_section_bytes=0x12000)
    assert re.search("start of data to 0x12000.*--weights_in_flash", large.instructions("a"), re.S)
