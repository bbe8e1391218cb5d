"""From a folder to a run: the owner's split, what is printed and refused, and extra channels."""

import json
import logging
import subprocess
import sys

import numpy as np
import pytest

from jaxhar import configs, runs
from jaxhar.data import prepare
from jaxhar_datasets.errors import UserError

CLASSES = ("hop", "rest")


def config(path, **changes):
    data = {"data.name": "files", "data.path": str(path), "data.window": 25}
    return configs.override(configs.defaults("forest"), {"model.trees": 20} | data | changes)


def people(splits):
    return [
        sorted(set(part.subject.tolist()))
        for part in (splits.train, splits.validation, splits.test)
    ]


def divided(tree, *places):
    return tree(*(f"{place}/{label}/1.csv" for place in places for label in CLASSES), longer=0)


def test_each_training_tells_once_how_it_read_the_logs(tree, tmp_path, caplog):
    folder = divided(tree, "train/u2", "train/u3", "test/u4")
    with caplog.at_level(logging.INFO):
        for count in (1, 2):
            runs.train(config(folder, **{"data.refit": True}), tmp_path / f"run{count}")
            assert caplog.text.count("Read 6 recording(s)") == count


def test_the_owners_test_people_are_the_test_set_and_are_printed(tree, tmp_path, caplog):
    folder = divided(tree, "train/u2", "train/u3", "test/u4", "test/u5")
    with caplog.at_level(logging.INFO):
        run = runs.train(config(folder), tmp_path / "run")
    assert people(run.data()) == [["u3"], ["u2"], ["u4", "u5"]]
    assert "hop (7), rest (7)" in caplog.text
    assert "test: 28 windows of u4, u5" in caplog.text
    chosen = prepare(config(folder, **{"data.test_subjects": ("u2",)}).data)
    assert people(chosen)[2] == ["u2"]
    assert "own split is not used" in chosen.notes[0]


def test_the_owners_validation_folder_is_kept(tree):
    folder = divided(tree, "train/u1", "train/u2", "val/u3", "test/u4")
    assert people(prepare(config(folder).data)) == [["u1", "u2"], ["u3"], ["u4"]]


def test_a_person_on_both_sides_is_refused(tree):
    folder = divided(tree, "train/u1", "train/u2", "train/u3", "test/u1")
    with pytest.raises(UserError, match=r"u1 both in the test set.*own_split=ignore"):
        prepare(config(folder).data)
    afresh = prepare(config(folder, **{"data.files.own_split": "ignore"}).data)
    assert sorted(people(afresh)) == [["u1"], ["u2"], ["u3"]]


def test_with_no_people_a_file_is_on_one_side_only(log, tmp_path):
    time = np.arange(150) / 50 + np.arange(150) // 50  # three stretches
    for number in range(10):
        name = f"logs/{CLASSES[number % 2]}/{number}.csv"
        log("t,ax,ay,az", time, np.sin(time), number / 10 + 0 * time, 9.8 + 0 * time, name=name)
    splits = prepare(config(tmp_path / "logs").data)
    numbers = [
        set(np.rint(10 * part.x[:, 0, 1]))
        for part in (splits.train, splits.validation, splits.test)
    ]
    assert numbers == [set(range(6)), {6, 7}, {8, 9}]
    assert any("not a score for new people" in note for note in splits.notes)


def test_a_class_for_each_numbered_file_is_refused(tree):
    folder = tree("hop_1.csv", "hop_2.csv", "rest_1.csv", "rest_2.csv")
    with pytest.raises(UserError, match="file is a class of its own"):
        prepare(config(folder, **{"data.files.pattern": "{label}.csv"}).data)


def test_a_run_whose_logs_are_now_read_otherwise_says_why(tree, tmp_path):
    folder = tree(*(f"u{person}/{label}.csv" for person in (1, 2, 3) for label in CLASSES))
    as_before = config(folder, **{"data.files.pattern": "{label}/*", "data.window": 10})
    runs.train(as_before, tmp_path / "run")
    stored = json.loads((tmp_path / "run/config.json").read_text())
    stored["data"]["files"] = {"pattern": ""}  # the first release had no later keys
    (tmp_path / "run/config.json").write_text(json.dumps(stored))
    with pytest.raises(UserError, match=r"were u1, u2, u3, and are hop, rest.*earlier release"):
        runs.train(config(folder, **{"data.window": 10}), tmp_path / "run")


def test_predict_reads_the_extra_channels_of_its_run(log, motion, tmp_path):
    time = np.arange(200) / 50
    for index, name in enumerate(f"u{n}/{label}.csv" for n in (1, 2, 3) for label in CLASSES):
        bend = 300 + 400 * (index % 2) + np.sin(time + index)  # which alone tells the classes apart
        log("t,ax,ay,az,Flex 1", time, *motion(time).T[:3], bend, name=f"logs/{name}")
    wanted = config(tmp_path / "logs", **{"data.files.extra_channels": "bend=flex1"})
    assert runs.train(wanted, tmp_path / "run").spec.channels[3:] == ("bend",)
    command = ["predict", f"--workdir={tmp_path}/run", tmp_path / "logs/u1", "--json", "--segments"]
    done = subprocess.run(
        [sys.executable, "-m", "launch", *command], capture_output=True, check=True
    )
    assert [row["label"] for row in json.loads(done.stdout)["predictions"]] == list(CLASSES)
