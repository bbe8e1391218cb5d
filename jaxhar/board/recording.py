"""`jaxhar record`: takes from a board, each saved as a new log that needs no flag to read."""

import csv
import dataclasses
import itertools
import logging
import re
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tqdm import tqdm

from jaxhar.board import feed as feeds
from jaxhar.board.feed import Feed, Sample
from jaxhar.board.port import GoneError
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, reader
from jaxhar_datasets.files.options import chosen
from jaxhar_datasets.files.rules import globs, resolving, writing
from jaxhar_datasets.storage import write_atomically

COUNTDOWN_S = 3
_LONGEST_S = 3600
_SILENCE_S = 5.0
_UNSAFE = re.compile(
    r'(?i)[\x00-\x1f<>:"/\\|?*%]|^[. _]|[. ]$|^(?=(con|prn|aux|nul|com\d|lpt\d)$).'
)
_log = logging.getLogger(__name__)


@dataclasses.dataclass(frozen=True)
class Plan:
    """`options` say what the board's lines do not, and are saved in the folder's description."""

    out: Path
    subject: str
    label: str
    seconds: float
    takes: int = 1
    options: ReadOptions = dataclasses.field(default_factory=ReadOptions)

    def __post_init__(self) -> None:
        if not (0 < self.seconds <= _LONGEST_S and self.takes >= 1):
            raise UserError("--seconds must be above 0 and at most an hour, and --takes 1 or more.")
        if not (self.subject.strip() and self.label.strip()):
            raise UserError(
                "Say who wears the sensor with --subject, and what they do with --label."
            )
        if self.options.description == resolving.NONE:
            raise UserError(
                "record saves the label in a description. Leave out --description=none."
            )

    @property
    def folder(self) -> Path:
        """Two names never share one, and each can be made on any system."""
        names = (self.subject.strip(), self.label.strip())
        return self.out.joinpath(*(_UNSAFE.sub(lambda m: f"%{ord(m[0]):02X}", n) for n in names))


def _description(plan: Plan) -> str:
    return writing.current(resolving.home(plan.out, plan.options)[0])


def _pattern(plan: Plan, path: Path) -> str:
    """For one log, or for all of a folder."""
    above = resolving.home(plan.out, plan.options)[1]
    name = path.relative_to(plan.out).as_posix()
    return globs.exactly(f"{above}{name}/" if path.is_dir() else above + name)


def _add(plan: Plan, block: str) -> None:
    path = resolving.home(plan.out, plan.options)[0]
    writing.write(path, writing.appended(writing.current(path), block))


def _label_folder(plan: Plan) -> dict[str, str]:
    """Gives what each take must still say for itself.

    A folder with older logs gets no new block, which would overrule what was said of them.
    """
    tags = {"subject": plan.subject.strip(), "label": plan.label.strip()}
    block = writing.block_text([_pattern(plan, plan.folder)], tags)
    if block not in _description(plan):
        if any(plan.folder.iterdir()):
            return tags
        _add(plan, block)
    return {}


def _reserve(plan: Plan) -> tuple[Path, Path]:
    """A log's name that is free, and the hidden file that holds it until the log is written.

    The name of a deleted log is not free while the description still speaks of it.
    """
    described = _description(plan)
    for number in itertools.count(1):
        path, draft = plan.folder / f"{number}.csv", plan.folder / f".{number}.csv.part"
        try:
            if not path.exists() and _pattern(plan, path).lstrip("/") not in described:
                draft.touch(exist_ok=False)
                break
        except FileExistsError:
            continue
    return path, draft


def _pass_time(feed: Feed, is_over: Callable[[], bool]) -> None:
    """The port is read all the while, so that a take starts with fresh lines."""
    while not is_over():
        feed.read()


def _get_ready(feed: Feed, plan: Plan, number: int) -> None:
    """Someone at a terminal presses Enter and is counted down. A script is only counted down."""
    prompt = f"Take {number} of {plan.takes}: {plan.label}."
    if sys.stdin and sys.stdin.isatty():
        print(f"{prompt} Press Enter when ready.", end=" ", file=sys.stderr, flush=True)
        (waiting := threading.Thread(target=sys.stdin.readline, daemon=True)).start()
        _pass_time(feed, lambda: not waiting.is_alive())
    else:
        print(prompt, end=" ", file=sys.stderr)
    for left in range(COUNTDOWN_S, 0, -1):
        print(left, end=" ", file=sys.stderr, flush=True)
        until = time.perf_counter() + 1
        _pass_time(feed, lambda: time.perf_counter() >= until)  # noqa: B023
    print("go", file=sys.stderr, flush=True)


def _gather(feed: Feed, seconds: float, draft: Path) -> None:
    """Into a file, with each row's tick last. In memory, many rows would make the garbage collector
    pause for longer than a port's buffer lasts."""
    began = heard = time.perf_counter()
    count = 0
    shape = "{percentage:3.0f}%|{bar:20}| {n:.0f} of {total:g} s{postfix}"
    with (
        draft.open("w", encoding="utf-8") as spare,
        tqdm(total=seconds, bar_format=shape, leave=False, disable=None) as bar,
    ):
        while (now := time.perf_counter()) < began + seconds:
            if new := feed.read():
                count += len(new)
                spare.write("".join(f"{','.join(row.cells)},{row.tick}\n" for row in new))
                spare.flush()
                heard = now
                bar.set_postfix_str(f"{count} lines: {' '.join(new[-1].cells)}", refresh=False)
            elif now - heard > _SILENCE_S:
                raise GoneError(f"The board on {feed.source.name} has stopped sending.")
            bar.update(now - began - bar.n)


def _gathered(draft: Path) -> list[Sample]:
    with draft.open(encoding="utf-8") as lines:
        return [Sample(cells[:-1], float(cells[-1])) for cells in csv.reader(lines)]


def _save(
    feed: Feed, plan: Plan, rows: list[Sample], path: Path, tags: dict[str, str]
) -> dict[str, Any]:
    write_atomically(path, feed.table(rows, plan.options))
    flags = chosen(plan.options)
    kept = {key: flags[key] for key in flags if key not in ("description", "rate_hz")}
    if settings := tags | kept:
        _add(plan, writing.block_text([_pattern(plan, path)], settings))
    tick_s, lost = feed.tick_s(), feeds.lost(rows)
    rate_hz = 1 / (tick_s * feeds.usual_step(rows)) if tick_s else 0.0
    losses = f"{lost:,} line(s) were lost or damaged" if lost else "no gap shows in them"
    _log.info("Saved %s: %s lines at %.4g Hz; %s.", path, f"{len(rows):,}", rate_hz, losses)
    return {"path": str(path), "lines": len(rows), "lost": lost, "rate_hz": round(rate_hz, 3)}


def _check_readable(feed: Feed, options: ReadOptions) -> None:
    """Before anyone's time is spent. A gyroscope's unit shows only once it has moved."""
    reading = feed.reading(dataclasses.replace(options, gyro_unit=options.gyro_unit or "deg/s"))
    first = reading.logs[0]
    _log.info("%s sends %s at %.4g Hz.", feed.source.name, ", ".join(first.channels), first.rate_hz)
    if not (first.signals != first.signals[0]).any():
        _log.warning("warning: the numbers never change. Is the sensor running?")


def _remarks(plan: Plan) -> list[str]:
    """What the reader says of this person's logs of this label, with no flag."""
    try:
        options = ReadOptions(description=plan.options.description)
        root = plan.out if options.description else plan.folder
        return reader.read_as(root, options, labelled=False).warnings
    except UserError as error:
        return [f"The logs are saved, but `jaxhar inspect` will ask this:\n{error}"]


def record(feed: Feed, plan: Plan) -> dict[str, Any]:
    """Ctrl-C or a pulled cable ends it early, and `stopped` then says so. What came is kept."""
    _check_readable(feed, plan.options)
    plan.folder.mkdir(parents=True, exist_ok=True)
    tags = _label_folder(plan)
    takes, stopped = [], None
    for number in range(1, plan.takes + 1):
        path, draft = _reserve(plan)
        try:
            _get_ready(feed, plan, number)
            _gather(feed, plan.seconds, draft)
        except KeyboardInterrupt:
            stopped = "Interrupted."
        except GoneError as error:
            stopped = str(error)
        if len(rows := _gathered(draft)) > 1:
            takes.append(_save(feed, plan, rows, path, tags))
        draft.unlink()
        if stopped:
            break
    return {"takes": takes, "stopped": stopped, "warnings": _remarks(plan) if takes else []}
