"""What columns with no known names hold, told by their values in several files of one shape."""

import dataclasses
import itertools
import re

import numpy as np
from jaxtyping import Float64

from jaxhar_datasets.files.guessing import hints, names
from jaxhar_datasets.files.rules.globs import shared_start
from jaxhar_datasets.files.sniff.levels import Levels
from jaxhar_datasets.files.text import cells, layout
from jaxhar_datasets.recording import ACC, AXES, GYRO, STANDARD_GRAVITY

Rows = Float64[np.ndarray, "row column"]
Triple = tuple[int, ...]

_FILES = 60  # are enough to look at
_BLOCK = 50  # rows that stand in for a second, since the rate is not known yet
_WIDEST = 60  # columns; any three of more would be a blind guess
_FEWEST_ROWS = 8


@dataclasses.dataclass(frozen=True)
class Guess:
    """The likeliest columns, by index.

    Attributes:
        is_sure: Whether they can be read without asking.
        starts_with_tags: Whether a person's number and a label come before the time, as in WISDM.
        placed: Where several accelerometers show gravity, each sensor's columns by its name.
    """

    acc: tuple[int, ...]
    gyro: tuple[int, ...]
    time: int | None
    label: int | None
    shows_gravity: bool
    is_sure: bool
    starts_with_tags: bool = False
    placed: dict[str, tuple[int, ...]] = dataclasses.field(default_factory=dict)

    def option(self, *, with_label: bool = False) -> str:
        """As the `columns` option."""
        pairs = [("time", self.time), *zip(ACC + GYRO, self.acc + self.gyro, strict=False)]
        if self.placed:
            pairs[1:] = [
                (f"{sensor}_{axis}", index)
                for sensor, triple in self.placed.items()
                for axis, index in zip(AXES, triple, strict=True)
            ]
        if with_label:
            pairs.append(("label", self.label))
        if self.starts_with_tags:
            pairs += [("subject", 0), ("label", 1)]
        return ",".join(f"{key}={index + 1}" for key, index in pairs if index is not None)


def _number(cell: str) -> float:
    try:
        return float(cell.strip(" \"';").replace(",", "."))
    except ValueError:
        return np.nan


def _kind(index: int, shapes: list[layout.Layout], tables: list[Rows]) -> str:
    """`time`, `counter`, `text`, `code` for a few whole numbers, `signal`, `other` or `empty`."""
    texts = [cell for shape in shapes for cell in shape.column(index)[:20]]
    if not texts:
        return "empty"
    if hints.NO_MOTION.search(names.words(shapes[0].header[index])):
        return "other"
    if 2 * sum(map(cells.is_number, texts)) < len(texts):
        return "time" if re.search(r"\d:\d\d", texts[0]) else "text"
    steps = np.concatenate([np.diff(table[:, index]) for table in tables])
    if (steps == 1).mean() > 0.97:
        return "counter"
    if (steps >= 0).mean() > 0.97 and (steps > 0).mean() > 0.25:
        return "time"
    is_whole = all(re.fullmatch(r"\d+(\.0)?;?", text) for text in texts)
    return "code" if is_whole and (steps == 0).mean() > 0.95 else "signal"


def _gravity(triple: tuple[int, ...], tables: list[Rows]) -> float:
    """The size of gravity in three columns, in any unit or in counts; 0 if most files show none."""
    values = [np.nan_to_num(table[:, triple]) for table in tables]
    levels = [Levels.of([each], _BLOCK) for each in values]
    size = float(np.median([each.length for each in levels]))
    showing = [each for each in levels if 0.55 < each.steady / max(size, 1e-9) < 1.45]
    if len(showing) < 0.6 * len(levels):
        return 0.0
    is_counts = size > 200 and all((each % 1 == 0).all() for each in values)
    calm = [each.steady for each in showing if each.is_calm]
    is_unit = any(0.85 < steady / g < 1.15 for steady in calm for g in (1, STANDARD_GRAVITY, 1000))
    is_lively = all(each.gravity_unit() for each in levels)
    return size if is_unit or is_lively or (is_counts and calm) else 0.0


def _is_rotation(triple: tuple[int, ...], acc: tuple[int, ...], tables: list[Rows]) -> bool:
    """Rotation swings about zero, unlike a field or an angle, and does not follow acceleration."""
    values = np.nan_to_num(np.concatenate([table[:, triple] for table in tables]))
    means = np.nan_to_num([table[:, triple].mean(0) for table in tables])
    if np.median(np.linalg.norm(means, axis=1)) > 0.35 * np.percentile(np.abs(values), 98):
        return False
    swings = np.nan_to_num(np.concatenate([table - table.mean(0) for table in tables]))
    ours, theirs = swings[:, triple], swings[:, acc]
    sizes = np.linalg.norm(ours, axis=0) * np.linalg.norm(theirs, axis=0)
    return bool(np.abs((ours * theirs).sum(0) / np.maximum(sizes, 1e-12)).min() < 0.6)


def _changes_sign(triple: Triple, tables: list[Rows]) -> bool:
    """In a brief gesture, rotation need not swing about zero; but over many it goes both ways."""
    shares = np.mean(np.concatenate([table[:, triple] for table in tables]) > 0, axis=0)
    return bool(np.all((shares > 0.15) & (shares < 0.85)))


def _placed(
    header: list[str], upright: list[Triple], triples: list[Triple], tables: list[Rows]
) -> dict[str, Triple]:
    """Each is named by what the names of its columns share, or else by its number."""
    shared = [shared_start([header[index] for index in acc]) for acc in upright]
    places = ["_".join(names.words(text).split()) for text in shared]
    is_usable = all(names.meaning(f"{place}_acc_x").placement == place != "" for place in places)
    if not is_usable or len(set(places)) < len(places):
        places = [f"imu{number}" for number in range(1, len(upright) + 1)]
    found = {}
    for place, acc in zip(places, upright, strict=True):
        found[f"{place}_acc"] = acc
        after = tuple(index + len(AXES) for index in acc)
        if after in triples and after not in upright and _is_rotation(after, acc, tables):
            found[f"{place}_gyro"] = after
    return found


def guess(shapes: list[layout.Layout], sensor: str) -> Guess | None:
    """None if the files hold no three signals side by side. `sensor` is what their names say."""
    shapes = [shape for shape in shapes if len(shape.sample) >= _FEWEST_ROWS]
    shapes = shapes[:: len(shapes) // _FILES + 1]
    if not shapes or sum(bool(hints.FEATURE.search(names.words(n))) for n in shapes[0].header) > 1:
        return None
    if shapes[0].width > _WIDEST:
        return None
    tables = [np.array([list(map(_number, row)) for row in shape.sample]) for shape in shapes]
    tables = [np.where(np.abs(table) < 1e20, table, np.nan) for table in tables]
    kinds = [_kind(index, shapes, tables) for index in range(shapes[0].width)]
    runs = [
        list(run)
        for is_signal, run in itertools.groupby(range(len(kinds)), lambda i: kinds[i] == "signal")
        if is_signal
    ]
    triples = [tuple(run[at : at + 3]) for run in runs for at in range(0, min(len(run), 24) - 2, 3)]
    if not triples:
        return None
    sizes = {triple: _gravity(triple, tables) for triple in triples}
    # A still gyroscope's offset is steady too, but in counts it is far smaller than gravity.
    upright = [t for t in triples if sizes[t] and not 200 < sizes[t] < 0.3 * max(sizes.values())]
    acc = (upright or triples)[0]
    beside = [t for t in reversed(triples) if abs(t[0] - acc[0]) == 3 and t not in upright]
    gyro = next((triple for triple in beside if _is_rotation(triple, acc, tables)), ())
    shows_gravity = bool(upright)
    is_plain = len(triples) == 1 or (gyro and len(upright) == 1)
    is_named = sensor in ("acc", "linear", "gyro") and kinds.count("signal") == 3
    is_evident = is_named or (len(shapes) > 1 and shows_gravity and is_plain)
    if not gyro and not is_evident and len(triples) == 2:  # the user will be asked in any case
        gyro = next((triple for triple in beside if _changes_sign(triple, tables)), ())
    last = max(index for index, kind in enumerate(kinds) if kind != "empty")
    codes = {cell for shape in shapes for cell in shape.column(last)}
    # A long log may still be in its first class where the rows that are looked at end.
    is_first = all(_number(code) <= 1 for code in codes)
    is_coded = kinds[last] == "code" and "text" not in kinds and 1 - is_first < len(codes) <= 30
    return Guess(
        acc,
        gyro,
        time=kinds.index("time") if "time" in kinds else None,
        label=last if is_coded else None,
        shows_gravity=shows_gravity,
        is_sure=bool(is_evident) and not any(shapes[0].header),
        starts_with_tags=kinds[:3] == ["code", "text", "time"],
        placed=_placed(shapes[0].header, upright, triples, tables) if upright[1:] else {},
    )
