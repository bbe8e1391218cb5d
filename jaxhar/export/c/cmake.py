"""The build files of an exported folder, for plain CMake, ESP-IDF and Zephyr."""

from collections.abc import Sequence

from jaxhar.export.render import render

# CMake and its generators keep these names of targets for themselves.
_RESERVED = """
    all all_build clean debug edit_cache general help install optimized package package_source
    preinstall rebuild_cache run_tests test zero_check
"""


def cmake_files(names: Sequence[str]) -> dict[str, str]:
    """For a folder that holds the exports of these names."""
    targets = {
        name: f"{name}_classifier" if name.lower() in _RESERVED.split() else name for name in names
    }
    return {
        "CMakeLists.txt": render("c/CMakeLists.txt", names[0], targets=targets),
        "zephyr/module.yml": render("c/module.yml", names[0]),
    }
