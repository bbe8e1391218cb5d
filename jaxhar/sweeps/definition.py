"""What a sweep varies, from a sweep config or from flags."""

import dataclasses
import re
import runpy
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from jaxhar import configs
from jaxhar.configs import Config
from jaxhar.configs.checks import unknown
from jaxhar_datasets.errors import UserError

_FOLDER = Path(configs.__file__).parent / "sweeps"
_FIELDS = ("base", "variants", "grid", "changes")
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[(]*[\])])")


@dataclasses.dataclass(frozen=True)
class Sweep:
    """Every variant of `base`, at every point of `grid`. All keys are dotted config keys.

    Attributes:
        variants: The changes that make each named variant. With none, `base` is the only one.
        grid: The values of each key.
        changes: For all trials. A `model.*` key goes to those models that have it.
    """

    name: str
    base: Config
    variants: Mapping[str, Mapping[str, Any]] = dataclasses.field(default_factory=dict)
    grid: Mapping[str, Sequence[Any]] = dataclasses.field(default_factory=dict)
    changes: Mapping[str, Any] = dataclasses.field(default_factory=dict)

    def __post_init__(self) -> None:
        for key, values in self.grid.items():
            if isinstance(values, str) or not isinstance(values, Sequence) or not values:
                raise UserError(f"The grid's key {key} needs a list of one or more values.")
            if key in self.changes:
                raise UserError(f"{key} is both in the grid and set for all trials. Keep one.")
        for name, changes in self.variants.items():
            if not (isinstance(name, str) and name and isinstance(changes, Mapping)):
                raise UserError(f"The variant {name!r} needs a name and a dict of changes.")
            if both := [key for key in changes if key in self.grid or key in self.changes]:
                raise UserError(
                    f"The variant '{name}' sets {both[0]}, so that key cannot also be in the grid "
                    "or set for all trials. Leave the variant out with --variants."
                )

    @property
    def default_workdir(self) -> Path:
        return Path("runs") / f"{self.name}_sweep"


def names() -> list[str]:
    """The sweep configs that come with the package."""
    return sorted(path.stem for path in _FOLDER.glob("[!_]*.py"))


def parse_grid(words: Iterable[str]) -> dict[str, list[str]]:
    """The axes in `KEY=A,B`. A value that is itself a list goes in brackets."""
    grid: dict[str, list[str]] = {}
    for word in words:
        key, _, text = word.removeprefix("config.").partition("=")
        values = [value.strip() for value in _COMMA_OUTSIDE_BRACKETS.split(text)]
        if not key or not all(values):
            raise UserError(
                f"--grid={word} needs a key and its values, "
                "such as --grid=train.learning_rate=1e-3,3e-3."
            )
        grid.setdefault(key, []).extend(values)
    return grid


def _fields(path: Path) -> dict[str, Any] | None:
    """What the file's `get_sweep()` returns, or None if it is no sweep config."""
    if path.suffix != ".py" or not path.is_file():
        return None
    try:
        get_sweep = runpy.run_path(str(path)).get("get_sweep")
        if get_sweep is None:
            return None
        fields = get_sweep()
    except Exception as error:  # the file is the user's own code
        raise UserError(f"{path} failed to load. {type(error).__name__}: {error}") from error
    if not isinstance(fields, dict) or not isinstance(fields.get("base"), str | Path):
        raise UserError(f"get_sweep() in {path} must return a dict whose 'base' names a config.")
    for field, value in fields.items():
        if field not in _FIELDS:
            raise unknown("field of a sweep", str(field), _FIELDS)
        if field != "base" and not isinstance(value, Mapping):
            raise UserError(f"'{field}' in {path} must be a dict.")
    return fields


def _find(source: str | Path) -> Path:
    path = Path(source).expanduser()
    if path.is_file() or path.stem in configs.names():
        return path
    if path.stem in names() and path.parent in (Path(), Path("jaxhar/configs/sweeps")):
        return _FOLDER / f"{path.stem}.py"
    raise unknown("config", str(source), [*names(), *configs.names()])


def load(
    source: str | Path,
    grid: Mapping[str, Sequence[Any]] | None = None,
    changes: Mapping[str, Any] | None = None,
    variants: Sequence[str] = (),
) -> Sweep:
    """A sweep config or an ordinary one, by name or file.

    Args:
        grid: More axes. Like `changes`, they replace what the file says of the same keys.
        variants: The names of the only variants to keep.
    """
    path, grid, changes = _find(source), grid or {}, changes or {}
    fields = _fields(path)
    if fields is None:
        base = configs.load(path)
        name, fields = base.name, {}
    else:
        beside = path.parent / fields["base"]
        name, base = path.stem, configs.load(beside if beside.is_file() else fields["base"])
    every = fields.get("variants", {})
    if strange := [variant for variant in variants if variant not in every]:
        if not every:
            raise UserError(f"{source} has no variants. Leave out --variants.")
        raise unknown("variant", strange[0], every)
    return Sweep(
        changes.get("name", name),
        base,
        {variant: keys for variant, keys in every.items() if variant in variants or not variants},
        {**{k: v for k, v in fields.get("grid", {}).items() if k not in changes}, **grid},
        {**{k: v for k, v in fields.get("changes", {}).items() if k not in grid}, **changes},
    )
