"""Putting a take's streams on one even time grid, cut wherever any of them has a long gap."""

import dataclasses

import numpy as np
from jaxtyping import Float32

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import limits
from jaxhar_datasets.files.load.streams import Stream
from jaxhar_datasets.files.options import remedy
from jaxhar_datasets.files.samples import Loss, Repairs, Stretch
from jaxhar_datasets.files.steps import Times, check_rate, longest_filled_gap, rate

Vectors = Float32[np.ndarray, "time axis"]

_SAME_RATE = 1.1
_CUTOFF = 0.4  # of the grid's rate; an eighth-order filter, run both ways, is 31 dB down at 0.5


@dataclasses.dataclass(frozen=True)
class _Piece:
    """A run of one stream without a long gap."""

    time: Times
    values: Vectors
    rate_hz: float


def _pieces(stream: Stream, breaks: list[float], max_gap_s: float) -> list[_Piece]:
    gap = longest_filled_gap(stream.time, max_gap_s)
    rate_hz = rate(stream.time, gap)
    cuts = np.union1d(
        np.flatnonzero(np.diff(stream.time) > gap * (1 + 1e-6)) + 1,
        np.searchsorted(stream.time, breaks),
    )
    runs = zip(np.split(stream.time, cuts), np.split(stream.values, cuts), strict=True)
    return [_Piece(time, values, rate_hz) for time, values in runs if len(time) > 1]


def _overlaps(streams: list[list[_Piece]]) -> list[tuple[float, float, list[_Piece]]]:
    """The spans that every stream covers. The first stream's ends win by up to a period."""
    spans = [(piece.time[0], piece.time[-1], [piece]) for piece in streams[0]]
    for pieces in streams[1:]:
        firsts = np.array([piece.time[0] for piece in pieces])
        lasts = np.array([piece.time[-1] for piece in pieces])
        spans = [
            (max(start, piece.time[0] - slack), min(end, piece.time[-1] + slack), [*others, piece])
            for start, end, others in spans
            for piece in pieces[
                np.searchsorted(lasts, start, "right") : np.searchsorted(firsts, end)
            ]
            for slack in [1.01 / piece.rate_hz]
        ]
    return spans


def _interpolate(piece: _Piece, grid: Times) -> Vectors:
    """A cubic spline through the samples, which dulls peaks far less than straight lines do."""
    from scipy import ndimage

    position = np.interp(grid, piece.time, np.arange(len(piece.time), dtype=np.float64))[None]
    axes = [ndimage.map_coordinates(axis, position, mode="nearest") for axis in piece.values.T]
    return np.stack(axes, axis=1)


def _low_passed(piece: _Piece, rate_hz: float) -> _Piece:
    from scipy import signal

    count = int((piece.time[-1] - piece.time[0]) * piece.rate_hz + 0.5) + 1
    time = piece.time[0] + np.arange(count) / piece.rate_hz
    sections = signal.butter(8, _CUTOFF * rate_hz, fs=piece.rate_hz, output="sos")
    padding = min(count - 1, int(20 * piece.rate_hz / rate_hz))
    values = signal.sosfiltfilt(sections, _sample(piece, time, piece.rate_hz), 0, padlen=padding)
    return _Piece(time, values.astype(np.float32), piece.rate_hz)


def _sample(piece: _Piece, grid: Times, rate_hz: float) -> Vectors:
    """A piece's values at the times of a grid. Samples that are already on it stay as they are."""
    low, high = np.searchsorted(piece.time, [grid[0] - 30 / rate_hz, grid[-1] + 30 / rate_hz])
    low = max(low - 4, 0)
    piece = _Piece(piece.time[low : high + 4], piece.values[low : high + 4], piece.rate_hz)
    if piece.rate_hz > _SAME_RATE * rate_hz:
        return _interpolate(_low_passed(piece, rate_hz), grid)
    tolerance = max(0.1 / rate_hz, min(0.001, 0.4 / rate_hz))
    rows = slice(first := np.searchsorted(piece.time, grid[0] - tolerance), first + len(grid))
    if len(piece.time[rows]) == len(grid) and np.abs(piece.time[rows] - grid).max() <= tolerance:
        return piece.values[rows]
    return _interpolate(piece, grid)


def _count_gaps(streams: list[list[_Piece]], repairs: Repairs) -> None:
    for pieces in streams:
        steps = np.concatenate([np.diff(piece.time) * piece.rate_hz for piece in pieces])
        missing = np.rint(steps[steps > 1.75]) - 1
        # After a burst a long step loses nothing, so the total is what the samples fall short by.
        lost = min(missing.sum(), np.rint(steps.sum()) - len(steps))
        if lost > limits.FILLED_SHARE * steps.sum():
            raise UserError(
                f"filling its gaps would make up over {limits.FILLED_SHARE:.0%} of the samples. "
                f"Lower {remedy('max_gap_s', 'SECONDS')}."
            )
        if lost / pieces[0].rate_hz > repairs.filled_s:
            repairs.filled_gaps, repairs.filled_s = len(missing), float(lost / pieces[0].rate_hz)


def align(
    streams: list[Stream], breaks: list[float], max_gap_s: float, repairs: Repairs
) -> tuple[list[Stretch], float]:
    """The streams at the first one's rate, and that rate."""
    pieces = [_pieces(stream, breaks, max_gap_s) for stream in streams]
    spans = _overlaps(pieces) if all(pieces) else []
    if not spans:
        raise UserError(
            "its sensors never run at the same time, or their clocks differ. "
            "Give one sensor's file, or export them with one clock."
        )
    rate_hz = pieces[0][0].rate_hz
    check_rate(rate_hz)
    _count_gaps(pieces, repairs)
    for stream, (other, *_) in zip(streams, pieces, strict=True):
        if not 1 / _SAME_RATE <= other.rate_hz / rate_hz <= _SAME_RATE:
            repairs.other_rates[stream.signal.name] = other.rate_hz
    stretches, used = [], 0
    for start, end, members in spans:
        lead = members[0].time
        lead = lead[np.searchsorted(lead, start) : np.searchsorted(lead, end, "right")]
        if len(lead) > 1:
            grid = lead[0] + np.arange(int((lead[-1] - lead[0]) * rate_hz + 0.5) + 1) / rate_hz
            columns = [_sample(piece, grid, rate_hz) for piece in members]
            stretches.append(Stretch(float(grid[0]), columns))
            used += len(lead)
    repairs.cuts = max(len(stretches) - 1, 0)
    repairs.drop(Loss.ALONE, len(streams[0].time) - used)
    return stretches, rate_hz
