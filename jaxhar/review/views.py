"""A desk as JSON: for `--json`, and for the page."""

import collections
import dataclasses
from typing import Any

from jaxhar import suspects
from jaxhar.data.mounting import TURNS
from jaxhar.review.desk import Desk

_MOST_SUSPECTS = 50  # of one log


def findings(desk: Desk) -> dict[str, Any]:
    """`ranking` has each log that could be judged, with the log of the odds against its label."""
    ranked = sorted(desk.odds.items(), key=lambda pair: -pair[1])
    return {
        "suspects": [dataclasses.asdict(each) for each in desk.suspects],
        "ranking": [{"source": name, "odds": odds} for name, odds in ranked],
        "doubts": [dataclasses.asdict(each) for each in desk.doubts],
        "warnings": desk.notes,
    }


def folder(desk: Desk) -> dict[str, Any]:
    """With its logs worst first. Their order holds until they are judged again."""
    found = collections.defaultdict(list)
    for each in desk.suspects:
        found[each.source].append(each)

    def badness(name: str) -> tuple[float, float]:
        return found[name][0].severity if found[name] else -1.0, desk.odds.get(name, -99.0)

    rows = []
    for name in sorted(desk.logs, key=badness, reverse=True):
        log = desk.logs[name]
        rows.append(
            {
                "name": name,
                "labels": sorted({part.label for part in log.labels()[1]}),
                "people": log.people,
                "seconds": log.end_s,
                "kinds": list(dict.fromkeys(each.kind for each in found[name])),
                "changed": desk.is_changed(name),
                "ignore": bool(log.settings.ignore),
            }
        )
    return {
        "title": desk.root.resolve().name,
        "description": str(desk.path),
        "can_undo": desk.can_undo,
        "logs": rows,
        "doubts": [dataclasses.asdict(each) for each in desk.doubts],
        "warnings": desk.notes,
        "turns": list(map(str, TURNS)),
    }


def _suspect(desk: Desk, suspect: suspects.Suspect) -> dict[str, Any]:
    remedy = desk.remedy(suspect)
    return vars(suspect) | {"remedy": remedy if suspect.source in remedy else {}}


def log(desk: Desk, name: str) -> dict[str, Any]:
    shown = desk.logs[name]
    return shown.state() | {
        "name": name,
        "people": shown.people,
        "seconds": shown.end_s,
        "rate_hz": shown.stretches[0].rate_hz,
        "suspects": [_suspect(desk, each) for each in desk.suspects_of(name)[:_MOST_SUSPECTS]],
    }


def typical(desk: Desk, label: str, other_than: str) -> dict[str, Any]:
    """Where a recording lies that is like its class; in another log, if there is one."""
    places = sorted(desk.typical.get(label, ()), key=lambda place: place[0] == other_than)
    return dict(zip(("name", "start_s", "seconds"), places[0], strict=True)) if places else {}
