"""Even samples whose times were stamped on arrival, in bursts, over a radio or a serial line."""

import itertools

import numpy as np

from jaxhar_datasets.files.steps import SAMPLE, SHORT_GAP_S, Times, rounded

_BRIEF = 0.25  # of the mean step
_SETTLE_S = 2.0  # late samples have caught up by then
_PACKET_S = 3.0  # a slow sensor takes this long to fill a packet
_SLIP_S = 5.0  # a clock that goes back by more has started again


def is_bursty(time: Times) -> bool:
    """Whether many samples follow the one before far sooner than the rate allows."""
    steps = np.diff(time[:SAMPLE])
    steps = steps[steps >= 0]
    if len(steps) < 20:
        return False
    usual = steps[steps <= max(SHORT_GAP_S, 3 * np.quantile(steps, 0.98))]
    brief = usual < _BRIEF * usual.mean()
    if brief.mean() <= 0.3 or (brief & (usual > 0)).mean() <= 0.15 or (~brief).sum() < 4:
        return False
    pause = np.median(usual[~brief])
    is_packet = pause <= _PACKET_S and np.median(usual) <= 0.004 and brief.mean() < 63 / 64
    return bool(pause <= SHORT_GAP_S or is_packet)


def _period(time: Times, rows: int) -> float:
    """The time from one sample to the next, from samples that are `rows` apart."""
    rows = max(min(rows, len(time) // 2), 1)
    return float(np.median(time[rows:] - time[:-rows]) / rows)


def _line(time: Times, gap: float, given_hz: float) -> Times:
    """Even times for a run with no gap. They bend only where the stamps drift far from them."""
    index = np.arange(len(time))
    if len(time) < 8 or (period := _period(time, len(time))) <= 0:
        return time
    late = time - time[0] - period * index
    near = np.abs(late - np.median(late)) < gap
    if near.mean() > 0.5:  # the last of each burst is the least late, and the surest
        ends = near & (np.diff(time, append=np.inf) > _BRIEF * period)
        period += np.polyfit(index[ends], late[ends], 1)[0] if ends.sum() > 3 else 0
    is_given = abs(given_hz * period - 1) < 0.03
    period = 1 / (given_hz if is_given else rounded(1 / period, len(time)))
    late = time - period * index
    blocks = np.array_split(index, max(round(len(time) * period / _SETTLE_S), 1))
    levels = np.array([np.median(late[block]) for block in blocks])
    if np.ptp(levels) < gap:
        return period * index + np.clip(time[0], levels[0] - gap, levels[0] + gap)
    return period * index + np.interp(index, [block.mean() for block in blocks], levels)


def _runs(time: Times, gap: float, mean_step: float) -> list[Times]:
    """Cuts where samples were lost. A late burst loses none, nor does a clock that slips back."""
    span = max(round(_SETTLE_S / mean_step), 2)
    steps = np.diff(time)
    late = time - _period(time, min(2 * span, len(time) // 5)) * np.arange(len(time))
    large = np.flatnonzero(np.abs(steps) > gap)
    cuts: list[int] = []
    time = time.copy()
    for near in np.split(large, np.flatnonzero(np.diff(large) > span) + 1) if len(large) else ():
        first, after = near[0] + 1, near[-1] + 1
        shift = np.median(late[after : after + span]) - np.median(
            late[max(first - span, 0) : first]
        )
        if (steps[near] > 0).all():
            cuts += (near + 1).tolist() if abs(shift) > gap or steps[near].max() > _SETTLE_S else []
        elif -_SLIP_S < shift < -gap:
            time[near[np.argmin(steps[near])] + 1 :] -= shift
        elif abs(shift) > gap:
            cuts.append(near[np.argmax(np.sign(shift) * steps[near])] + 1)
    return np.split(time, cuts)


def even_out(time: Times, max_gap_s: float, given_hz: float) -> Times:
    """The times at which the samples were taken, in the order of the rows."""
    steps = np.diff(time)
    forward = steps[steps >= 0]
    usual = forward[forward <= max(SHORT_GAP_S, min(3 * np.quantile(forward, 0.98), 6))]
    if not usual.any():
        return time
    pause = np.median(usual[usual >= usual.mean()])
    gap = max(max_gap_s or SHORT_GAP_S, 2 * pause)
    restarts = np.flatnonzero((steps < -gap) & (time[1:] < time[0] + gap)) + 1
    parts = (_runs(part, gap, usual.mean()) for part in np.split(time, restarts) if len(part) > 1)
    even = [_line(run, gap, given_hz) for run in itertools.chain(*parts)]
    return np.concatenate(even) if sum(map(len, even)) == len(time) else time
