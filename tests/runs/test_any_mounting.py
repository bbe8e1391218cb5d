"""A run that does not care how its sensor is turned."""

import dataclasses

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxhar
from jaxhar import runs
from jaxhar_datasets import catalogue
from jaxhar_datasets.errors import UserError

QUICK = {"model.any_mounting": True, "train.epochs": 4, "seeds": 1, "data.refit": False}


def train(workdir, recordings="watch", **changes):
    return jaxhar.train(recordings, "statnet", workdir, changes=QUICK | changes)


def test_a_turned_sensor_gives_the_same_decisions(tmp_path):
    run = runs.load(train(tmp_path).workdir)
    turn, logs = Rotation.random(random_state=0).as_matrix(), run.data().streams["validation"]
    turned = [
        dataclasses.replace(log, signals=(log.signals.reshape(-1, 2, 3) @ turn).reshape(-1, 6))
        for log in logs
    ]
    before, after = runs.predict(run, logs), runs.predict(run, turned)
    same = [
        (a.label, a.unfamiliar) == (b.label, b.unfamiliar)
        for a, b in zip(before.decisions, after.decisions, strict=True)
    ]
    assert np.mean(same) > 0.98
    assert run.metrics["validation"]["int8"]["macro_f1"] > 0.7
    assert not after.warnings


@pytest.mark.parametrize(
    ("channels", "message"), [("gyro_*", "x, y and z of one acc"), ("acc_x,acc_y", "3 or 6")]
)
def test_channels_with_no_vertical_are_refused(tmp_path, channels, message):
    with pytest.raises(UserError, match=message):
        train(tmp_path, **{"data.channels": channels})


def test_acceleration_with_no_gravity_is_refused(tmp_path):
    logs = [dataclasses.replace(log, gravity=False) for log in catalogue.load("watch")]
    with pytest.raises(UserError, match="had it removed"):
        train(tmp_path, logs)
