"""Other motion at a recording's start or end, such as putting the device away."""

import numpy as np

from jaxhar.suspects.features import Frame
from jaxhar.suspects.judges import Case
from jaxhar.suspects.suspect import Suspect

_WINDOW_S, _STEP_S = 2.0, 0.5
_SHORTEST_S, _LONGEST_EDGE_S = 10.0, 60.0
_EDGE = 0.35  # the most of a recording that one end may be
_SURE, _UNLIKE = 0.6, 0.15  # probabilities of its label: in its middle, and at such an end
_FAR = 3.0  # times the distance of its middle from its class
_LEAST_S = 3.0


def _length(case: Case, frame: Frame, starts_s: np.ndarray, usual: float) -> float:
    """For how long the windows, which run inwards from one end, are of something else."""
    assert case.judge
    features = frame.features(frame.at(case.recording, starts_s, _WINDOW_S))
    likeness = case.judge.probabilities(features)[:, case.judge.classes.index(case.label)]
    is_other = (likeness < _UNLIKE) & (case.judge.distances(features, case.label) > _FAR * usual)
    # The cut that leaves most of the other windows outside, and most of the rest inside.
    count = int(np.argmax(np.cumsum([0, *np.where(is_other, 1, -1.5)])))
    return (count - 1) * _STEP_S + _WINDOW_S * 0.75 if 0 < count < len(starts_s) else 0.0


def find(case: Case, frame: Frame) -> list[Suspect]:
    recording, seconds = case.recording, case.recording.seconds
    if not case.judge or frame.is_brief or seconds < _SHORTEST_S:
        return []
    reach = min(_EDGE * seconds, _LONGEST_EDGE_S)
    inner = np.linspace(reach, seconds - reach - _WINDOW_S, 8)
    middle = frame.features(frame.at(recording, inner, _WINDOW_S))
    if case.judge.probabilities(middle)[:, case.judge.classes.index(case.label)].mean() < _SURE:
        return []
    usual = float(np.median(case.judge.distances(middle, case.label)))
    inwards = np.arange(0, reach, _STEP_S)
    lengths = [
        _length(case, frame, starts, usual) for starts in (inwards, seconds - _WINDOW_S - inwards)
    ]
    first, last = (length if length >= _LEAST_S else 0.0 for length in lengths)
    if not (first or last):
        return []
    ends = [f"{end} {length:g} s" for end, length in (("first", first), ("last", last)) if length]
    reason = f"Its {' and its '.join(ends)} are unlike {case.label}, and unlike the rest of it."
    keep = [[round(recording.start_s + first, 2), round(recording.start_s + seconds - last, 2)]]
    return [Suspect.of(recording, "edges", reason, keep, 2 * (first + last) / seconds)]
