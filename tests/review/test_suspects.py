import dataclasses

import numpy as np
import pytest

from jaxhar import suspects
from jaxhar.data.mounting import Mounting
from jaxhar_datasets import catalogue, copies


@pytest.fixture(scope="module")
def watch():
    return [dataclasses.replace(r, source=str(n)) for n, r in enumerate(catalogue.load("watch"))]


@pytest.fixture(scope="module")
def spoilt(watch):
    """What is found, by kind and source, with one fault of each kind put in."""
    every, person = list(watch), watch[60].subject
    turn = Mounting.parse("y,-x,z")
    for n in (n for n, each in enumerate(watch) if each.subject == person):
        every[n] = dataclasses.replace(
            watch[n], signals=turn.turn(watch[n].signals, watch[n].channels)
        )
    a, b, c, d, e = [n for n, r in enumerate(watch) if r.subject != person and r.seconds > 30][::9][
        :5
    ]
    other = next(each.label for each in watch if each.label != watch[a].label)
    every[a] = dataclasses.replace(watch[a], label=other)
    frozen, dead, fumbled = (watch[n].signals.copy() for n in (b, c, d))
    frozen[500:900, :3] = frozen[500, :3]
    dead[:, 3:] = 0
    fumbled[:300] = np.random.default_rng(0).normal(0, 6, (300, 6))
    for n, signals in ((b, frozen), (c, dead), (d, fumbled)):
        every[n] = dataclasses.replace(watch[n], signals=signals)
    every.append(dataclasses.replace(watch[e], source="again"))
    found = suspects.find(every, copies.find(every)).suspects
    by_place = {(each.kind, each.source): each for each in found}
    return by_place, dict(zip("abcde", map(str, (a, b, c, d, e)), strict=True))


def test_clean_data_has_few_suspects(watch):
    assert len(suspects.find(watch, copies.find(watch)).suspects) <= 0.03 * len(watch)


def test_a_wrong_label_comes_with_the_right_one(spoilt, watch):
    found, at = spoilt
    assert found["label", at["a"]].suggestion == watch[int(at["a"])].label


def test_a_turned_person_comes_with_the_axes_back_and_no_wrong_labels(spoilt, watch):
    own = [each for each in spoilt[0].values() if each.subject == watch[60].subject]
    assert len(own) >= 10
    assert {(each.kind, each.suggestion) for each in own} == {("mounting", "-y,x,z")}


def test_frozen_and_dead_sensors_and_copies(spoilt, watch):
    found, at = spoilt
    end = round(watch[int(at["b"])].seconds, 2)
    assert found["sensor", at["b"]].suggestion == [[0, 10], [17.98, end]]
    assert "gyro_x, gyro_y, gyro_z never change" in found["sensor", at["c"]].reason
    pairs = [{each.source, each.suggestion} for each in found.values() if each.kind == "copy"]
    assert pairs == [{"again", at["e"]}]


def test_other_motion_at_the_start_comes_with_where_to_cut(spoilt, watch):
    found, at = spoilt
    ((start, end),) = found["edges", at["d"]].suggestion
    assert 5 <= start <= 8 and end == round(watch[int(at["d"])].seconds, 2)


def test_a_slip_in_one_label_is_named_and_taints_no_other(exercises):
    slip = dataclasses.replace(exercises["bo/lift_1.csv"], label="lfit")
    found = suspects.find(list((exercises | {slip.source: slip}).values())).suspects
    assert [(each.source, each.suggestion) for each in found] == [(slip.source, "lift")]


def test_no_judge_learns_from_the_test_people(exercises):
    every = list(exercises.values())
    swapped = [
        dataclasses.replace(r, label="row" if r.label == "lift" else "lift")
        if r.subject == "ana"
        else r
        for r in every
    ]
    odds = []
    for own in (every, swapped):
        found = suspects.find(own, tested=[r for r in own if r.subject == "ana"])
        odds.append({r.source: x for r, x in found.odds.items() if r.subject != "ana"})
    assert len(odds[0]) == 30 and odds[0] == pytest.approx(odds[1], abs=1e-4)


@pytest.mark.parametrize("keep", [slice(1), slice(0, 6), slice(0, 36, 6)])
def test_too_little_to_judge_is_no_error(exercises, keep):
    found = suspects.find(list(exercises.values())[keep])
    assert not [each for each in found.suspects if each.kind == "mounting"]
