"""Registers the TFDS builders when TFDS is imported, whether that is before us or after.

Importing TFDS takes over a second, which no command should pay: none of them needs it.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

_TFDS = "tensorflow_datasets"
_BUILDERS = "jaxhar_datasets.builders"


class _AfterTfds:
    """An import hook that follows TFDS's import with that of the builders."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name == _TFDS else None
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def execute_and_register(module: ModuleType) -> None:
            execute(module)
            importlib.import_module(_BUILDERS)

        spec.loader.exec_module = execute_and_register  # type: ignore[method-assign]
        return spec


def register() -> None:
    """Makes the builders known to TFDS, now or as soon as it is imported."""
    if _TFDS in sys.modules:
        importlib.import_module(_BUILDERS)
    else:
        sys.meta_path.insert(0, _AfterTfds())
