import dataclasses

import numpy as np
import pytest

from jaxhar import configs, metrics
from jaxhar.data.spec import Windows
from jaxhar.search import ranking, schedule, space
from jaxhar.search.survey import Survey
from jaxhar.training.network import network
from tests.untrained import signals, spec_of

HOUR = Survey(
    rate_hz=50,
    window_s=2,
    longest_window_s=60,
    precut=False,
    events=(),
    band_hz=5,
    tilt_degrees=10,
    people=("a", "b"),
    test_people=("c",),
    folds=(("a",), ("b",)),
    seconds={"walk": 1800, "sit": 1800},
    takes={"walk": 10, "sit": 10},
)


@pytest.mark.parametrize(
    ("changes", "rates"),
    [
        ({"rate_hz": 5, "band_hz": 2}, [5]),
        ({"rate_hz": 119}, [23.8, 59.5]),
        ({"rate_hz": 2000, "band_hz": 400}, [25, 62.5, 1000]),
        ({"rate_hz": 9, "band_hz": 3, "events": ("walk",), "window_s": 40 / 9}, [9]),
    ],
)
def test_every_framing_has_a_model_that_fits_its_window(changes, rates):
    data = dataclasses.replace(HOUR, **changes)
    framings = space.framings(data, {}, max_window_s=5)
    framings += space.at_each_rate(framings[-1], data, {})
    assert sorted({one.rate_hz for one in framings}) == rates
    for framing in framings:
        assert framing.seconds <= 5 and framing.window <= 512
        families = space.families(framing, data, {})
        assert all(model.get("frame", 2) <= framing.window for own in families for model in own)
        candidate = space.Candidate(framing, families[0][-1], space.usual_augmentation(data, {}))
        config = configs.override(configs.defaults(), schedule.trial(candidate, data, {}, fold=1))
        assert network(config, spec_of(signals(2, framing.window, 3), 2))[1] > 0
        assert config.data.validation_subjects == ("b",) and not config.evaluate.test


def test_fixed_keys_hold_and_short_takes_bound_the_window():
    assert space.framings(HOUR, {"data.window": 100}, 5) == [space.Framing(50, 100)]
    assert (
        max(f.seconds for f in space.framings(dataclasses.replace(HOUR, longest_window_s=3), {}, 5))
        == 3
    )
    families = space.families(space.Framing(50, 100), HOUR, {"model.hidden": 5})
    assert {(model["name"], model["hidden"]) for own in families for model in own} == {
        ("statnet", 5),
        ("spectra", 5),
    }


def test_every_recipe_of_training_keeps_the_fixed_keys():
    fixed = {"augment.rotation_degrees": 3.0, "augment.jitter": 0.1, "train.weight_decay": 0.01}
    best = space.Candidate(space.Framing(50, 100), {"name": "cnn"}, {})
    for recipe in space.trainings(best, HOUR, fixed):
        assert (recipe.augment["rotation_degrees"], recipe.augment["jitter"]) == (3.0, 0.1)
        assert "weight_decay" not in recipe.train


def test_ten_times_the_data_trains_on_no_more_windows_in_a_trial():
    ten = dataclasses.replace(HOUR, seconds={"walk": 18_000, "sit": 18_000})
    candidate = space.Candidate(space.Framing(50, 100), {"name": "cnn"}, {})
    short, long = (schedule.trial(candidate, data, {}, 0) for data in (HOUR, ten))
    assert (
        long["train.epochs"] * 10 / long["data.stride"]
        <= short["train.epochs"] / short["data.stride"]
    )


def result(cost, *scores):
    folds = {
        index: {"macro_f1": score, "per_subject": {str(index): {"macro_f1": score}}}
        for index, score in enumerate(scores)
    }
    return ranking.Result(space.Candidate(space.Framing(50, 100), {}, {}), folds, cost, 0, 0)


def test_the_cheaper_wins_only_within_noise_and_only_with_all_folds():
    large, noisy, steady = (
        result(9, 0.9, 0.8, 0.9),
        result(5, 0.92, 0.77, 0.9),
        result(1, 0.897, 0.797, 0.897),
    )
    assert ranking.winner([large, noisy, steady, result(1, 0.99)]) is noisy
    assert ranking.promising([large, result(1, 0.8, 0.8), noisy], [0, 1], most=3) == [large, noisy]


def test_a_larger_model_ships_only_if_it_is_clearly_better():
    def of(name, *scores):
        plain = result(1 if name == "statnet" else 9, *scores)
        candidate = dataclasses.replace(plain.candidate, model={"name": name})
        return dataclasses.replace(plain, candidate=candidate)

    small, clear = of("statnet", 0.9, 0.8, 0.9), of("cnn", 0.92, 0.81, 0.92)
    assert ranking.winner([small, clear]) is clear
    for doubtful in ((0.908, 0.808, 0.908), (0.99, 0.75, 0.92), (0.99, 0.99)):
        assert ranking.winner([small, of("cnn", *doubtful)]) is small


def test_a_larger_model_gets_the_other_folds_only_if_it_leads_by_enough_to_ship():
    small, near, ahead = result(1, 0.9, 0.8, 0.1), result(9, 0.905, 0.81), result(9, 0.9, 0.83)
    assert ranking.clearly_ahead([small, near, ahead], small, [0, 1]) == [ahead]


def test_windows_are_chosen_at_25_hz_unless_the_motion_is_faster():
    assert {one.rate_hz for one in space.framings(HOUR, {}, 5)} == {25}
    assert {
        one.rate_hz for one in space.framings(dataclasses.replace(HOUR, band_hz=15), {}, 5)
    } == {50}


def test_of_equal_costs_the_more_regularised_wins_only_within_noise_and_if_it_is_large():
    def trained(name, *scores, **train):
        plain = result(5, *scores)
        candidate = dataclasses.replace(plain.candidate, model={"name": name}, train=train)
        return dataclasses.replace(plain, candidate=candidate)

    plain, near = trained("cnn", 0.9, 0.8, 0.9), trained("cnn", 0.92, 0.77, 0.9, weight_decay=0.2)
    assert ranking.winner([plain, near]) is near
    assert ranking.winner([plain, trained("cnn", 0.88, 0.78, 0.88, weight_decay=0.2)]) is plain
    small = trained("statnet", 0.9, 0.8, 0.9)
    assert ranking.winner([trained("statnet", 0.92, 0.77, 0.9, weight_decay=0.2), small]) is small


def test_the_interval_covers_the_score_of_all_people_19_times_in_20():
    rng, covered = np.random.default_rng(0), []
    truth, people = np.tile([0, 1], 400), np.repeat(np.arange(8), 100)
    for _ in range(200):
        wrong = rng.random(800) < rng.normal(0.2, 0.05, 8)[people]
        low, high = metrics.interval(Windows(None, truth, people), [truth ^ wrong])
        covered.append(low < 0.8 < high)
    assert 0.91 < np.mean(covered) < 0.99
