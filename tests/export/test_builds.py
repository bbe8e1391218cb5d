"""The export in other people's build systems: an IDE, CMake and Arduino."""

import dataclasses
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from jaxhar.export import folder, write_c
from jaxhar.export.arduino import write_arduino
from jaxhar.testing import compilers
from jaxhar_datasets.errors import UserError
from tests.export.compilers import GCC
from tests.folders import contents
from tests.untrained import untrained_graph

PLATFORM = Path(__file__).with_name("arduino_platform")
MAIN = """
#include "har.h"
#include "test.h"
static uint32_t arena[(HAR_ARENA_BYTES + TEST_ARENA_BYTES) / 4];
int main(void)
{
    return har_self_test(arena) || test_self_test(arena) || har_self_test((char *)arena + 2) != -1
        ? 1 : 42;
}
"""
# Each defines a framework's commands to print their arguments, as neither can be installed here.
FRAMEWORKS = {
    "set(ESP_PLATFORM 1)": {
        "idf_component_register": "SRCS;har.c;har_stream.c;test.c;test_stream.c;INCLUDE_DIRS;."
    },
    "": {
        "zephyr_include_directories": ".",
        "zephyr_library": "",
        "zephyr_library_sources": "har.c;har_stream.c;test.c;test_stream.c",
    },
}


def need(*tools):
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        pytest.skip(f"needs {' and '.join(missing)}, which .ci/run installs")


@pytest.fixture(scope="module")
def small():
    graph, spec, counts = untrained_graph("cnn", 32, width=7)
    labels = tuple(f'{index} "%s" */ é' for index in range(8))
    return graph, dataclasses.replace(spec, classes=labels), counts[:2]


@pytest.fixture(scope="module")
def project(small, tmp_path_factory):
    """Two exports in one folder. CMake keeps the second's name for itself."""
    root = tmp_path_factory.mktemp("project")
    for name in ("har", "test"):
        write_c(*small, root / "my models", name)
    (root / "main.c").write_text(MAIN)
    return root


def test_an_export_has_at_most_twelve_files(small, tmp_path):
    export = write_c(*small, tmp_path)
    assert set(contents(tmp_path)) == {*export.files, ".har.jaxhar.json"}
    assert len(export.files) <= 12


def test_no_file_of_an_export_with_separate_kernels_stays(small, tmp_path):
    old = {"har.h": "1", "har_op_linear.c": "1", "har_op_base.h": "1", "example/har_main.c": "1"}
    folder.write_folder(tmp_path / "old", "har", "c", old)
    for out in ("old", "new"):
        write_c(*small, tmp_path / out)
    assert contents(tmp_path / "old") == contents(tmp_path / "new")


def test_the_user_s_own_cmake_file_stays(small, tmp_path, monkeypatch):
    warnings = []
    monkeypatch.setattr(folder._log, "warning", warnings.append)
    write_c(*small, tmp_path)
    (tmp_path / "CMakeLists.txt").write_text("mine")
    assert "CMakeLists.txt" not in write_c(*small, tmp_path).files
    assert (tmp_path / "CMakeLists.txt").read_text() == "mine"
    assert len(warnings) == 1


def test_every_c_file_below_the_folder_builds_with_the_user_s_main(project, tmp_path):
    sources = sorted(project.rglob("*.c"), reverse=True)
    command = [*GCC, f"-I{project / 'my models'}", *sources, "-o", tmp_path / "app"]
    subprocess.run(command, check=True)
    assert subprocess.run(tmp_path / "app").returncode == 42


def test_cmake_builds_it_in_a_project_and_alone(project, tmp_path):
    need("cmake")
    (project / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.13)
        project(app C)
        add_subdirectory("my models")
        add_executable(app main.c)
        target_link_libraries(app PRIVATE har test_classifier)
    """)
    for source, build in ((project, tmp_path / "app"), (project / "my models", tmp_path / "alone")):
        subprocess.run(["cmake", "-Werror=dev", "-S", source, "-B", build], check=True)
        subprocess.run(["cmake", "--build", build], check=True)
    assert subprocess.run(tmp_path / "app/app").returncode == 42
    assert (tmp_path / "alone/libhar.a").exists()


@pytest.mark.parametrize("setting", FRAMEWORKS)
def test_it_registers_its_sources_with_esp_idf_and_zephyr(project, tmp_path, setting):
    need("cmake")
    commands = FRAMEWORKS[setting]
    lines = [f'function({name})\nmessage("{name} ${{ARGV}}")\nendfunction()' for name in commands]
    lines += [setting, f'include("{project}/my models/CMakeLists.txt")']
    (tmp_path / "script").write_text("\n".join(lines))
    done = subprocess.run(["cmake", "-P", tmp_path / "script"], capture_output=True, text=True)
    assert done.stderr.splitlines() == [f"{name} {text}" for name, text in commands.items()]


@pytest.fixture
def build_sketch(tmp_path):
    """Builds an example of the library in `tmp_path/libraries/har`, and returns its ELF file."""
    need("arduino-builder", compilers.ARM_GCC, compilers.QEMU)
    shutil.copytree(PLATFORM, tmp_path / "hardware/test/arm")
    builder = Path(shutil.which("arduino-builder")).resolve().parents[1] / "share/arduino-builder"

    def build(sketch, board):
        out = tmp_path / f"{sketch}-{board}"
        out.mkdir()
        command = [
            *("arduino-builder", "-compile", "-fqbn", f"test:arm:{board}", "-build-path", out),
            *("-hardware", builder, "-hardware", tmp_path / "hardware", "-tools", out),
            *("-libraries", tmp_path / "libraries", f"-prefs=qemu.path={compilers.QEMU_BOARD}"),
            tmp_path / f"libraries/har/examples/{sketch}/{sketch}.ino",
        ]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return out / "sketch.elf"

    return build


def test_the_arduino_sketches_build_and_run(small, build_sketch, tmp_path):
    graph, spec, _ = small
    library = write_arduino(*small, tmp_path / "libraries/har").folder
    assert compilers.CORTEX_M4.printed_by(build_sketch("SelfTest", "plain")).startswith("PASS")
    assert build_sketch("Stream", "plain").exists() and build_sketch("Verify", "plain").exists()

    counts = untrained_graph("cnn", 32, width=7)[2][:4].reshape(-1, 6)
    readings = counts * np.array(graph.input_scale) / np.repeat([9.80665, np.pi / 180], 3)
    rows = ",".join(f"{{{','.join(map(str, row))}}}" for row in readings)
    source = f"extern const float readings[][6] = {{{rows}}};"
    (library / "examples/Stream/readings.cpp").write_text(source)
    *lines, _ = compilers.CORTEX_M4.printed_by(build_sketch("Stream", "imu")).splitlines()
    logits = graph.run(np.stack([counts[start : start + 32] for start in range(0, 93, 16)]))
    odds = np.exp((logits - logits.max(1, keepdims=True)) * graph.logit_scale)
    for line, label, percent in zip(lines, logits.argmax(1), 100 / odds.sum(1), strict=True):
        confidence = line.removeprefix(spec.classes[label]).partition("%")[0]
        assert abs(int(confidence) + 0.5 - percent) < 0.55


@pytest.mark.parametrize("change", [{"gravity": False}, {"channels": ("a\n*/", *"bcdef")}])
def test_a_sketch_that_would_feed_the_wrong_signal_does_not_build(
    small, build_sketch, tmp_path, change
):
    graph, spec, golden = small
    write_arduino(graph, dataclasses.replace(spec, **change), golden, tmp_path / "libraries/har")
    with pytest.raises(AssertionError, match="Complete this function"):
        build_sketch("Stream", "imu")


def test_a_library_may_not_take_the_name_of_an_arduino_header(small, tmp_path):
    with pytest.raises(UserError, match="Try --name=har_Wire"):
        write_arduino(*small, tmp_path, "Wire")
