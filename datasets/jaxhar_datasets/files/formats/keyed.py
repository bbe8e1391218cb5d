"""What a serial monitor captured: rows of `key: value`."""

import collections
import functools
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits, units
from jaxhar_datasets.files.formats.base import Format, OfferedFile
from jaxhar_datasets.files.guessing import names
from jaxhar_datasets.files.problems import NotMotionError
from jaxhar_datasets.files.text import cells, decoding, layout, rewriting
from jaxhar_datasets.recording import AXES

_NUMBER = re.compile(r"(?<![\w.^/])([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan\b)")
_KEYED = re.compile(r"""[^\W\d][\w)\]"' ]*[:=][\s(\[]*[-+]?\.?\d|^[^\W\d_]+ \d+\s+[-+]?\d""")
_CLOCK = re.compile(r"\d+(?::\d\d)+")
_WORD_VALUE = re.compile(r"""(\w+)["']?\s*[:=]\s*["']?([^\W\d]\w*)["']?\s*(?=[,;|}\t]|$)""")
_LOG_TAG = re.compile(r"^[IDWEV] \((\d+)\) [\w.-]+: |^<\w+> [\w.-]+: ")  # ESP-IDF's and Zephyr's
_UNIT = re.compile(r"\s*([^\s,;|:=]+)(?=$|[\s,;|])")
_SAMPLE_LINES = 300


def _axis_names(key: str, count: int, sensor: str) -> list[str]:
    """Names for the `count` numbers after one key: `X,Y,Z=`, `Accel:` or `Y:`."""
    listed = [name.strip(" ([") for name in re.split(r"[,/](?![s])", key)]
    if count > 1 and len(listed) == count:
        lead = listed[0].rpartition(" ")[0].strip(" :(")
        return [listed[0], *(f"{lead} {name}".strip() for name in listed[1:])]
    if count == len(AXES):
        text, unit = names.split_unit(key)
        text = re.sub(r"\bxyz\b", "", text)
        return [f"{text} {axis} ({unit})".removesuffix(" ()").strip() for axis in AXES]
    if count == 1:
        return [f"{sensor} {key}".strip() if key.casefold() in AXES else key]
    return [""] * count


@functools.lru_cache(maxsize=1024)
def _keys(between: tuple[str, ...]) -> tuple[str, ...]:
    """A name for each number of a line, from the texts before, between and after the numbers."""
    keys, spelt = [], []
    for index, text in enumerate(between):
        unit = _UNIT.match(text) if index else None
        spelt.append(unit[1] if unit and units.name(unit[1]) else "")
        text = text[unit.end() :] if unit and spelt[-1] else text
        text = re.sub(r"[\"']", "", text).strip(" \t,;|:=>{}")
        keys.append(text.lstrip(")] ,;|").rstrip("([ :=") if re.search(r"\w", text) else "")
    starts = [index for index, key in enumerate(keys[:-1]) if key or not index]
    found: list[str] = []
    sensor = ""
    for start, end in itertools.pairwise([*starts, len(keys) - 1]):
        found += _axis_names(keys[start], end - start, sensor)
        if lead := re.fullmatch(r"(?is)(.*?)[\W_]*x", keys[start]):
            sensor = lead[1]
    for index, unit_name in enumerate(spelt[1:]):
        if unit_name and found[index] and not names.split_unit(found[index])[1]:
            found[index] += f" ({unit_name})"
    return tuple(found)


def _record(line: str) -> dict[str, str]:
    """A line's values by name. Unnamed ones go by their place, in as many spaces."""
    record = {}
    if tag := _LOG_TAG.match(line):
        line, record = line[tag.end() :], {"log time (ms)": tag[1]} if tag[1] else {}
    for pair in _WORD_VALUE.finditer(line):
        if names.meaning(pair[1]).role in ("label", "subject"):
            record[pair[1]] = pair[2]
            line = line.replace(pair[0], "", 1)
    parts = _NUMBER.split(line)
    for index, key in enumerate(_keys(tuple(parts[::2])) if len(parts) > 1 else ()):
        record[key if key and key not in record else " " * (index + 1)] = parts[2 * index + 1]
    return record


def _header(lines: list[str], keys: list[str]) -> list[str]:
    """The keys; or, if they name no axis, a line above the numbers with as many names."""
    if not any(names.meaning(key).axis for key in keys):
        for line in lines:
            fields = re.findall(r"[^\s,;|]+", line)
            if len(fields) == len(keys) and any(names.meaning(field).axis for field in fields):
                return fields
    return keys


def _is_keyed(head: str) -> bool:
    """Whether most of the lines with numbers in them put a name before a number."""
    lines = [line for line in head.split("\n", _SAMPLE_LINES)[:-1][-30:] if re.search(r"\d", line)]
    keyed = sum(bool(_KEYED.search(_CLOCK.sub("", line[:1000]))) for line in lines)
    return keyed >= 2 and 2 * keyed > len(lines)


def _rewrite(path: Path, encoding: str, target: Path) -> Path:
    """Writes a row for each sample, which ends where a key comes again: it may span lines."""
    rewriting.check_size(path.stat().st_size, limits.CAPTURE_BYTES, "rows of key: value")
    top = [
        line for _, line in itertools.islice(decoding.stamped_lines(path, encoding), _SAMPLE_LINES)
    ]
    records = list(map(_record, top))
    counts = collections.Counter(key for record in records for key in record)
    usual = max(counts.values(), default=0)
    keys = [key for key, count in counts.items() if count >= min(max(usual / 10, 2), usual)]
    titles = [line for line in top if layout.stated_rate(line)]

    def rows() -> Iterator[list[str]]:
        yield from ([title] for title in titles[:1])
        yield _header(top, keys)
        sample: dict[str, str] = {}
        first_stamp, was_blank, lines_used = "", False, 0
        for stamp, line in itertools.chain(decoding.stamped_lines(path, encoding), [("", None)]):
            record = {key: value for key, value in _record(line or "").items() if key in counts}
            if sample and (line is None or record.keys() & sample.keys()):
                cells = [sample.get(key, "") for key in keys]
                yield [f"{first_stamp} -> {cells[0]}" if first_stamp else cells[0], *cells[1:]]
                if was_blank and lines_used == 1:
                    yield []
                sample, lines_used = {}, 0
            if record.keys() & set(keys):
                first_stamp, was_blank = first_stamp if sample else stamp, False
                sample, lines_used = sample | record, lines_used + 1
            was_blank = was_blank or not (line or "").strip()

    return rewriting.write_rows(rows(), target)


def _is_table(candidate: OfferedFile) -> bool:
    """Whether it has plain columns of numbers: under names of axes, given by number, or unnamed.

    A word that only frames each row, as in `START 1 2 3 END`, names nothing.
    """
    try:
        shape = layout.find(candidate.head)
    except (NotMotionError, UserError):
        return False
    axes = [index for index, name in enumerate(shape.header) if names.meaning(name).axis]
    if len(axes) >= 3 and all(cells.is_number(shape.sample[0][index]) for index in axes):
        return True
    words = {cell for row in shape.sample for cell in row if not cells.is_number(cell)}
    is_framed = len(set(shape.column(0))) == 1 and all(map(str.isalpha, words))
    is_named = any(names.find_sensor(names.words(word))[0] for word in words)
    has_header = any(shape.header)
    return candidate.by_number or (is_framed and len(words) <= 2 and not (is_named or has_header))


def _open(candidate: OfferedFile) -> Path | None:
    if not _is_keyed(candidate.head) or _is_table(candidate):
        return None
    rewritten = _rewrite(candidate.entry.text, candidate.entry.encoding, candidate.target())
    return rewritten if layout.has_rows(layout.head(rewritten, "")) else None


FORMAT = Format(40, _open)
