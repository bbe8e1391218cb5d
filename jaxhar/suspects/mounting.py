"""People who wore the sensor turned, for all of their recordings or for some."""

import collections
import contextlib
import re
from collections.abc import Sequence

import numpy as np
from jaxtyping import Float

from jaxhar.data.mounting import TURNS, Mounting
from jaxhar.suspects.features import Frame
from jaxhar.suspects.judges import Case
from jaxhar_datasets.errors import UserError

_WINDOWS, _CASES = 6, 40  # of a recording and of a person, on which each turn is tried
_NEARER = 0.4  # the log of how many times nearer to its class a turn must bring a recording
_USUAL = 2.0  # times the median distance, within which it must then lie
_ODD = 1.8  # times the median, beyond which a group must lie as it was worn
_ALIEN = 3.0  # likewise, for one recording from the class that it is taken for
_WHOLE = 0.6  # the share of a group from which all of it is taken to be turned
_FEWEST = 3
_DAY = re.compile(r"\d{4}[-_.]?\d\d[-_.]?\d\d")

Costs = Float[np.ndarray, "case turn"]


def _costs(case: Case, turns: Sequence[Mounting], frame: Frame) -> list[float]:
    """Under each turn, the log of how far it lies from its class."""
    assert case.judge
    some = case.windows[:: -(-len(case.windows) // _WINDOWS)]
    features = frame.features(np.concatenate([turn.turn(some, frame.channels) for turn in turns]))
    return case.judge.nearness(features.reshape(len(turns), len(some), -1), case.label).tolist()


def _sessions(cases: list[Case]) -> list[list[int]]:
    """The recordings that may share a mounting: all, those of each day, and of each folder."""
    groups = collections.defaultdict(list)
    for index, case in enumerate(cases):
        source = case.recording.source
        for key in ("", *_DAY.findall(source)[:1], *source.split("/")[:-1]):
            groups[key].append(index)
    return sorted(groups.values(), key=len, reverse=True)


def _turned(cases: list[Case], costs: Costs, usual: float) -> tuple[list[int], int]:
    """Which of one person's recordings are turned, and by which turn."""
    gains = costs[:, :1] - costs
    is_cured = (gains > _NEARER) & (costs < usual + np.log(_USUAL))
    loose = np.flatnonzero(is_cured[:, np.argmax((gains * is_cured).sum(axis=0))]).tolist()
    for group in (*_sessions(cases), loose):
        if len(group) < min(_FEWEST, len(cases)) or len({cases[i].label for i in group}) < 2:
            continue  # one class alone may as well have the wrong label
        turn = int(np.argmax(gains[group].sum(axis=0)))
        is_odd = costs[group, 0].mean() > usual + np.log(_ODD)
        is_whole = is_odd and is_cured[group, turn].mean() >= _WHOLE
        if is_whole and (group is not loose or len({cases[i].label for i in group}) >= _FEWEST):
            return group, turn
    return [], 0


def _lone_turn(case: Case, turns: Sequence[Mounting], frame: Frame, usual: float) -> int:
    """For one recording that is taken for another class, and is not like that class either."""
    assert case.judge
    other, odds, _ = case.verdict()
    if odds < 0 or case.judge.nearness(case.features[None], other)[0] < usual + np.log(_ALIEN):
        return 0
    costs = _costs(case, turns, frame)
    return int(np.argmin(costs)) if min(costs) < usual + np.log(_ODD) < costs[0] else 0


def find(every: list[Case], frame: Frame) -> dict[Case, Mounting]:
    """Each recording that looks turned, with the axes that turn it back."""
    turns = []
    for possible in TURNS:
        with contextlib.suppress(UserError):  # the data may lack an axis
            possible.for_channels(frame.channels)
            turns.append(possible)
    by_person = collections.defaultdict(list)
    for case in (case for case in every if case.judge):
        by_person[case.recording.subject].append(case)
    by_person.pop(None, None)
    if len(turns) < 2 or len(by_person) < _FEWEST:
        return {}
    as_worn = (
        _costs(case, turns[:1], frame)[0] for theirs in by_person.values() for case in theirs
    )
    usual = float(np.median(list(as_worn)))
    found: dict[Case, Mounting] = {}
    for theirs in by_person.values():
        tried = theirs[:: -(-len(theirs) // _CASES)]
        group, turn = _turned(tried, np.array([_costs(c, turns, frame) for c in tried]), usual)
        if group and len(tried) < len(theirs):
            group, turn = _turned(
                theirs, np.array([_costs(c, turns, frame) for c in theirs]), usual
            )
        found |= {theirs[index]: turns[turn] for index in group}
        for case in (case for case in theirs if case not in found):
            if turn := _lone_turn(case, turns, frame, usual):
                found[case] = turns[turn]
    return found
