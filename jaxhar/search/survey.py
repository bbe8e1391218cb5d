"""What the data says before any training. It looks at no test recording."""

import collections
import dataclasses
from collections.abc import Sequence

import numpy as np
import scipy.signal

from jaxhar.configs import Config
from jaxhar.data import leaks, subjects
from jaxhar.data.corpus import Corpus
from jaxhar.data.framed import names
from jaxhar.data.framing import frame, lengths_by_class, longest_window_s
from jaxhar.data.preparation import only_labelled
from jaxhar.data.splits import split
from jaxhar_datasets.errors import UserError
from jaxhar_datasets.recording import ACC, Recording

_FOLDS = 4
_KEPT_POWER = 0.9
_SPECTRA = 200  # recordings that the spectrum is taken from


@dataclasses.dataclass(frozen=True)
class Survey:
    """Of the recordings outside the test set.

    Attributes:
        window_s: What the data has by itself: its data set's, its events', or 2 s.
        longest_window_s: That nearly all of every class fills.
        precut: Whether it is published as windows, which fix the length and the stride.
        band_hz: Below which nearly all of the motion's power lies.
        tilt_degrees: How far one person's posture typically is from the others', in one class.
        folds: The validation people of each. One empty fold stands for the data's own split.
        seconds: By class. `takes` counts each one's recordings.
    """

    rate_hz: float
    window_s: float
    longest_window_s: float
    precut: bool
    events: tuple[str, ...]
    band_hz: float
    tilt_degrees: float
    people: tuple[str, ...]
    test_people: tuple[str, ...]
    folds: tuple[tuple[str, ...], ...]
    seconds: dict[str, float]
    takes: dict[str, int]
    channels: tuple[str, ...] = ()


def _band_hz(recordings: Sequence[Recording], rate_hz: float) -> float:
    """The widest of the classes', so that a faint vibration counts beside a lively gait."""
    size, power = (
        max(round(rate_hz), 4),
        collections.defaultdict[str | None, np.ndarray](lambda: np.zeros(1)),
    )
    for recording in recordings[:: -(-len(recordings) // _SPECTRA)]:
        if len(signals := recording.signals[: 30 * size]) >= size:
            spectrum = scipy.signal.welch(signals, nperseg=size, axis=0)[1].sum(1)
            power[recording.label] = power[recording.label] + spectrum
    strongest = max(map(np.sum, power.values()), default=0)
    lively = [spectrum for spectrum in power.values() if spectrum.sum() > 0.01 * strongest]
    bins = [np.searchsorted(np.cumsum(each), _KEPT_POWER * each.sum()) for each in lively]
    return float(max(bins, default=0)) * rate_hz / size


def _tilt_degrees(recordings: Sequence[Recording]) -> float:
    poses: dict[str | None, dict[str | None, np.ndarray]] = collections.defaultdict(dict)
    for each in (r for r in recordings if r.gravity and set(ACC) <= set(r.channels)):
        total = each.signals[:, [each.channels.index(name) for name in ACC]].sum(0, np.float64)
        poses[each.label][each.subject] = poses[each.label].get(each.subject, 0) + total
    angles: list[float] = []
    for by_person in poses.values():
        if len(by_person) < 2:
            continue
        downs = np.array(list(by_person.values()))
        downs /= np.linalg.norm(downs, axis=1, keepdims=True) + 1e-9
        usual = downs.mean(0) / (np.linalg.norm(downs.mean(0)) + 1e-9)
        angles += np.degrees(np.arccos(np.clip(downs @ usual, -1, 1))).tolist()
    return float(np.median(angles)) if angles else 0.0


def _folds(people: Sequence[str], seen: Sequence[Recording]) -> tuple[tuple[str, ...], ...]:
    """People dealt out in turn. Whoever alone has some class stays in training throughout."""
    done = subjects.activities(seen)
    holders = collections.Counter(label for labels in done.values() for label in labels)
    spare = [person for person in people if all(holders[label] > 1 for label in done[person])]
    count = min(_FOLDS, len(spare))
    return tuple(tuple(spare[fold::count]) for fold in range(count)) if count > 1 else ((),)


def survey(corpus: Corpus, config: Config) -> Survey:
    """Raises if no classifier could be trained on the data, or if its score would be false."""
    framed = only_labelled(frame(corpus, config.data))
    parts, _ = split(framed, config.data, labelled=True, need_test=True)
    if leak := leaks.describe(parts, corpus.copies):
        raise UserError(leak)
    seen = parts["train"] + parts["validation"]
    people = tuple(subjects.activities(seen))
    tested = tuple(subjects.activities(parts["test"]))
    by_people = not set(people) & set(tested) and not names(config.data.validation_subjects)
    by_people &= all(recording.split != "validation" for recording in seen)
    lengths = lengths_by_class(seen)
    return Survey(
        rate_hz=framed.rate_hz,
        window_s=framed.window / framed.rate_hz,
        longest_window_s=longest_window_s(lengths.values()),
        precut=bool(framed.dataset and framed.dataset.precut),
        events=framed.events,
        band_hz=_band_hz(seen, framed.rate_hz),
        tilt_degrees=_tilt_degrees(seen),
        people=people,
        test_people=() if set(people) & set(tested) else tested,
        folds=_folds(people, seen) if by_people else ((),),
        seconds={label: sum(seconds) for label, seconds in lengths.items()},
        takes={label: len(seconds) for label, seconds in lengths.items()},
        channels=framed.channels,
    )
