import dataclasses
import shutil

import numpy as np
import pytest

from jaxhar_datasets import catalogue

PEOPLE = ("ana", "bo", "cy", "di", "ed", "flo")
CLASSES = ("abduct", "lift", "row")


def save(path, signals, labels=None):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = "time (s),acc_x (m/s^2),acc_y,acc_z,gyro_x (rad/s),gyro_y,gyro_z"
    rows = [f"{n / 50:.2f}," + ",".join(f"{x:.4f}" for x in row) for n, row in enumerate(signals)]
    if labels is not None:
        header += ",label"
        rows = [f"{row},{label}" for row, label in zip(rows, labels, strict=True)]
    path.write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")


@pytest.fixture(scope="session")
def write_log():
    return save


@pytest.fixture(scope="session")
def exercises():
    """Real recordings: three exercises of six people, with the right arm and the left."""
    every = catalogue.load("watch")
    people = dict(zip(sorted({each.subject for each in every}), PEOPLE, strict=False))
    classes = dict(zip(sorted({each.label for each in every})[::3], CLASSES, strict=True))
    found = {}
    for each in (r for r in every if r.subject in people and r.label in classes):
        who, label = people[each.subject], classes[each.label]
        source = f"{who}/{label}_{1 + (f'{who}/{label}_1.csv' in found)}.csv"
        found[source] = dataclasses.replace(each, subject=who, label=label, source=source)
    return found


@pytest.fixture(scope="session")
def written(exercises, tmp_path_factory):
    """With a wrong label, in cy/row_3.csv."""
    root = tmp_path_factory.mktemp("written")
    for source, each in exercises.items():
        save(root / source.replace("cy/abduct_2", "cy/row_3"), each.signals)
    return root


@pytest.fixture
def logs(written, tmp_path):
    return shutil.copytree(written, tmp_path / "logs")


@pytest.fixture(scope="session")
def session(exercises):
    """Ten seconds of each exercise in turn, played backwards; and its labels."""
    parts = [exercises[f"bo/{label}_1.csv"].signals[600:100:-1] for label in CLASSES]
    return np.concatenate(parts), np.repeat(CLASSES, 500)


@pytest.fixture(scope="session")
def forest(written, tmp_path_factory):
    """A run on the written logs, tested on cy and di."""
    import jaxhar

    changes = {"data.name": "files", "data.path": str(written), "data.test_subjects": ["cy", "di"]}
    config = jaxhar.configs.override(jaxhar.configs.defaults("forest"), changes)
    return jaxhar.runs.train(config, tmp_path_factory.mktemp("forest") / "run")
