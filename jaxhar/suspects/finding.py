"""All the checks, in the order in which one explains another."""

import collections
import dataclasses
from collections.abc import Collection, Sequence

import numpy as np
import scipy.special
from threadpoolctl import threadpool_limits

from jaxhar.data.mounting import Mounting
from jaxhar.suspects import edges, judges, mounting, sensors
from jaxhar.suspects.features import Frame
from jaxhar.suspects.judges import Case
from jaxhar.suspects.suspect import Suspect
from jaxhar_datasets.copies import Copy
from jaxhar_datasets.recording import Recording

SUSPECT_ODDS = 1.6  # the log of the odds against a label from which it may be suspect
_DEVIATIONS = 2.0  # above the usual odds, from which it is
_DOUBTFUL_ODDS = 1.0  # from which the second judges do not learn from it
_MANY = 50  # recordings; of fewer, a handful of wrong labels would pass for the usual
_LARGE = 8  # recordings in a class
_TURNED, _STRAY = 4.0, 6.0  # the severities of a mounting, and of a class of one recording


@dataclasses.dataclass(frozen=True)
class Findings:
    """What looks wrong, and what looks usual.

    Attributes:
        suspects: The worst first.
        odds: For each recording that could be judged, the log of the odds against its label.
        typical: By class, the recordings that are most like it, the most typical first.
    """

    suspects: list[Suspect]
    odds: dict[Recording, float]
    typical: dict[str, list[Recording]]


def _turned_back(turned: dict[Case, Mounting], frame: Frame) -> list[Suspect]:
    """The cases are then judged as they would be once they are mended."""
    counts = collections.Counter((case.recording.subject, turn) for case, turn in turned.items())
    found = []
    for case, turn in turned.items():
        case.windows = turn.turn(case.windows, frame.channels)
        case.features = frame.features(case.windows)
        reason = (
            f"The sensor looks turned in {counts[case.recording.subject, turn]} recording(s) of "
            f"{case.recording.subject}. With the axes {turn} they are like other people's."
        )
        found.append(Suspect.of(case.recording, "mounting", reason, str(turn), _TURNED))
    return found


def _typical(every: list[Case], odds: dict[Recording, float]) -> dict[str, list[Recording]]:
    by_class = collections.defaultdict(list)
    for case in every:
        by_class[case.label].append(case)
    scale = np.std([case.features.mean(axis=0) for case in every], axis=0) + 1e-6
    found = {}
    for label, of_class in by_class.items():
        means = np.array([case.features.mean(axis=0) for case in of_class]) / scale
        distances = np.abs(means - np.median(means, axis=0)).mean(axis=1)
        is_odd = [odds.get(case.recording, 0) > 0 for case in of_class]
        found[label] = [of_class[index].recording for index in np.lexsort((distances, is_odd))[:3]]
    return found


def _strays(every: list[Case]) -> set[Case]:
    """Those that are alone in their class, as after a slip in a name, where classes are large."""
    counts = collections.Counter(case.label for case in every)
    is_odd = np.median([counts[case.label] for case in every]) >= _LARGE
    return {case for case in every if is_odd and counts[case.label] == 1}


def _stray_labels(strays: Collection[Case], every: list[Case]) -> list[Suspect]:
    """No judge knows their class, so each is asked only what they are most like."""
    of_fold = {case.fold: case.judge for case in every if case.judge}
    found = []
    for case in (case for case in every if case in strays and case.fold in of_fold):
        judge = of_fold[case.fold]
        shares = judge.probabilities(case.features).mean(0)
        other, share = judge.classes[int(shares.argmax())], float(shares.max())
        if share > 0.5:
            reason = f"Only it is labelled {case.label}, and it looks like {other} ({share:.0%})."
            found.append(Suspect.of(case.recording, "label", reason, other, _STRAY * share))
    return found


def _bar(odds: Collection[float]) -> float:
    """Higher where the judges are often wrong, as with classes that differ little."""
    if len(odds) < _MANY:
        return SUSPECT_ODDS
    median, upper = np.quantile(list(odds), [0.5, 0.75])
    deviation = (upper - median) / scipy.special.ndtri(0.75)
    return max(SUSPECT_ODDS, float(median + _DEVIATIONS * deviation))


def _judged(recordings: Sequence[Recording], unheard: Collection[Recording]) -> Findings:
    frame = Frame.of(recordings)
    if not (every := judges.cases(recordings, frame)):
        return Findings([], {}, {})
    strays = _strays(every)
    apart = strays | {case for case in every if case.recording in unheard}
    judges.appoint(every, apart)
    turned = mounting.find(every, frame)
    suspects = _turned_back(turned, frame)
    judges.appoint(every, apart | {case for case in every if case.verdict()[1] > _DOUBTFUL_ODDS})
    odds = {case.recording: case.verdict()[1] for case in every if case.judge}
    suspects += _stray_labels(strays, every)
    bar = _bar([value for recording, value in odds.items() if recording not in unheard])
    for case in (case for case in every if case.judge):
        other, _, share = case.verdict()
        if odds[case.recording] > bar:
            reason = f"It is labelled {case.label}, but looks like {other} ({share:.0%})."
            suspects.append(
                Suspect.of(case.recording, "label", reason, other, odds[case.recording])
            )
        elif case not in turned:
            suspects += edges.find(case, frame)
    return Findings(suspects, odds, _typical([c for c in every if c not in turned] or every, odds))


def find(
    recordings: Sequence[Recording], copies: Sequence[Copy] = (), tested: Collection[Recording] = ()
) -> Findings:
    """Judges each recording by models that did not learn from its person. Nothing is changed.

    Args:
        recordings: Of one label each, or of none.
        tested: Those of the test set. They are judged too, but no model learns from them.
    """
    broken = {each: sensors.faults(each) for each in recordings}
    sound = [each for each in recordings if each.label is not None and not broken[each]]
    with threadpool_limits(1, "blas"):  # on products this small, its threads only spin
        found = _judged(sound, set(tested)) if sound else Findings([], {}, {})
    faults = [fault for of_recording in broken.values() for fault in of_recording]
    suspects = found.suspects + faults + sensors.copied(recordings, copies)
    return dataclasses.replace(found, suspects=sorted(suspects, key=lambda each: -each.severity))
