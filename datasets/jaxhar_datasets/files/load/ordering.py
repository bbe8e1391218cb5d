"""Making each stream's times rise strictly, whatever its clock did."""

import functools

import numpy as np

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files.load import bursts
from jaxhar_datasets.files.load.streams import Stream
from jaxhar_datasets.files.options import Settings
from jaxhar_datasets.files.samples import Loss, Mend, Repairs
from jaxhar_datasets.files.steps import Times, longest_filled_gap, usual_step


def _untangle(stream: Stream, gap: float, repairs: Repairs, dropped: dict[Loss, int]) -> None:
    """Separates interleaved subjects, turns a newest-first log round, and drops lone wild times."""
    subjects = stream.text.get("subject")
    if (
        subjects
        and np.count_nonzero(np.diff(subjects.codes)) > len(subjects.texts) + len(stream.time) / 10
    ):
        stream.keep(np.argsort(subjects.codes, kind="stable"))
    steps = np.diff(stream.time)
    if np.count_nonzero(steps < 0) > 9 * np.count_nonzero(steps > 0):
        repairs.mends.append(Mend.NEWEST_FIRST)
        stream.keep(np.arange(len(stream.time))[::-1])
        steps = np.diff(stream.time)
    far = np.flatnonzero(np.abs(steps[:-1]) > gap)
    wild = far[(np.abs(steps[far] + steps[far + 1]) <= gap) & (np.abs(steps[far + 1]) > gap)] + 1
    dropped[Loss.OUT_OF_LINE] = len(wild)
    sound = np.ones(len(stream.time), bool)
    sound[wild] = False
    stream.keep(sound)


def _unroll(streams: list[Stream], gap: float, repairs: Repairs) -> None:
    """Where the clock starts again, moves what follows to after what came before, and a gap."""
    restarts = [np.flatnonzero(np.diff(stream.time) < -gap) + 1 for stream in streams]
    if len({len(rows) for rows in restarts}) > 1 and len({len(s.time) for s in streams}) == 1:
        repairs.mends.append(Mend.OTHER_CLOCK)
        steadiest, rows = min(zip(streams, restarts, strict=True), key=lambda pair: len(pair[1]))
        for stream in streams:
            stream.time = steadiest.time
        restarts = [rows] * len(streams)
    if len({len(rows) for rows in restarts}) > 1:
        raise UserError(
            "its sensors' clocks start again a different number of times, so they can't be "
            "lined up. Split the log where it restarts."
        )
    if len(restarts[0]):
        repairs.mends.append(Mend.RESTARTS)
        pairs = list(zip(streams, restarts, strict=True))
        ends = np.max([stream.time[rows - 1] for stream, rows in pairs], axis=0)
        starts = np.min([stream.time[rows] for stream, rows in pairs], axis=0)
        shifts = np.concatenate([[0], np.cumsum(ends - starts + 2 * gap)])
        for stream, rows in pairs:
            lengths = np.diff(rows, prepend=0, append=len(stream.time))
            stream.time = stream.time + np.repeat(shifts, lengths)


def _spread(time: Times) -> Times:
    """Spaces out the samples that share a stamp, from a coarse clock or a batch."""
    firsts = np.flatnonzero(np.diff(time, prepend=-np.inf))
    stamps, counts = time[firsts], np.diff(firsts, append=len(time))
    room = np.diff(stamps)
    periods = room / counts[:-1]
    period = np.median(periods[1:] if len(periods) > 1 else periods)
    spans = counts * period
    crowded = room < 1.5 * spans[:-1]
    spans[:-1][crowded] = room[crowded]
    if len(room) > 1 and room[0] < 1.5 * np.median(room):  # logging began part way through a stamp
        spans[0] = counts[0] * period
        stamps[0] = stamps[1] - spans[0]
    within = np.arange(len(time)) - np.repeat(firsts, counts)
    return np.repeat(stamps, counts) + within * np.repeat(spans / counts, counts)


def _changes(stream: Stream) -> np.ndarray:
    """For each row, whether its values differ from the row before."""
    differs = stream.values[1:] != stream.values[:-1]
    return np.concatenate([[True], functools.reduce(np.logical_or, differs.T)])


def _drop_held(stream: Stream) -> None:
    """Keeps the rows in which this sensor reported; if it is still, one row for each period."""
    if stream.signal.role == "acc":  # zeros stand in until its first report
        stream.keep(np.arange(len(stream.time)) >= np.argmax(stream.values.any(axis=1)))
    changed = _changes(stream)
    if 0.05 < changed.mean() < 0.8 and np.count_nonzero(changed) > 2:
        held_for = stream.time - np.maximum.accumulate(np.where(changed, stream.time, -np.inf))
        periods = np.floor(held_for / usual_step(stream.time[changed]) + 0.1)
        stream.keep(changed | (np.diff(periods, prepend=0) > 0))


def _fill_holes(time: Times, repeats: np.ndarray) -> bool:
    """Whether most repeated times lie beside a step that is long enough for one more sample."""
    if not repeats.any():
        return False
    rows, steps = np.flatnonzero(repeats), np.pad(np.diff(time), 1)
    return bool(
        np.mean(np.maximum(steps[rows - 1], steps[rows + 1]) > 1.5 * usual_step(time)) > 0.5
    )


def _share_a_file(streams: list[Stream]) -> bool:
    return all(stream.file is streams[0].file for stream in streams)


def _even_out(streams: list[Stream], settings: Settings, repairs: Repairs) -> None:
    """Gives even times to streams that were stamped in bursts.

    A file with a row for each report of any sensor looks bursty too, but repeats its values.
    """
    lead = streams[0]
    shares_rows = any(np.array_equal(lead.time[:99], other.time[:99]) for other in streams[1:])
    if lead.file.holds_values or not (lead.is_stamped_late or bursts.is_bursty(lead.time)):
        return
    if (
        shares_rows
        and _share_a_file(streams)
        and not lead.is_stamped_late
        and _changes(lead).mean() < 0.7
    ):
        return
    repairs.mends.append(Mend.BURSTS)
    for stream in streams:
        if (
            stream.is_stamped_late
            or len(stream.time) > 0.8 * len(lead.time)
            or bursts.is_bursty(stream.time)
        ):
            stream.time = bursts.even_out(stream.time, settings.max_gap_s, settings.rate_hz)


def _distinct(stream: Stream, repairs: Repairs, dropped: dict[Loss, int]) -> None:
    if (np.diff(stream.time) < 0).any():
        repairs.mends.append(Mend.SORTED)
        stream.keep(np.argsort(stream.time, kind="stable"))
    repeats = np.concatenate([[False], np.diff(stream.time) == 0])
    is_meant = repeats.mean() > 0.02 or _fill_holes(stream.time, repeats)
    if is_meant and not stream.file.holds_values and _changes(stream)[repeats].mean() > 0.3:
        repairs.mends.append(Mend.SPREAD)
        stream.time = _spread(stream.time)
        return
    dropped[Loss.REPEATED_TIME] = int(repeats.sum())
    stream.keep(~np.roll(repeats, -1))  # the last row of a time has the newest values
    if stream.file.holds_values:
        _drop_held(stream)


def put_in_order(streams: list[Stream], settings: Settings, repairs: Repairs) -> None:
    """Mends the streams of one take in place, and counts the rows that this costs."""
    _even_out(streams, settings, repairs)
    gap = max(longest_filled_gap(stream.time, settings.max_gap_s) for stream in streams)
    dropped: list[dict[Loss, int]] = [{} for _ in streams]
    for stream, counts in zip(streams, dropped, strict=True):
        _untangle(stream, gap, repairs, counts)
    _unroll(streams, gap, repairs)
    for stream, counts in zip(streams, dropped, strict=True):
        _distinct(stream, repairs, counts)
    combine = max if _share_a_file(streams) else sum  # one file's sensors lose the same rows
    for cause in dict.fromkeys(cause for counts in dropped for cause in counts):
        repairs.drop(cause, combine([counts.get(cause, 0) for counts in dropped]))
