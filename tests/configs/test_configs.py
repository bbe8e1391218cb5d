import json

import pytest

from jaxhar import configs, models
from jaxhar_datasets.errors import UserError


@pytest.mark.parametrize("name", configs.names())
def test_every_experiment_loads_and_survives_json(name):
    config = configs.load(name)
    assert config.name == name
    stored = json.loads(json.dumps(config.to_dict()))
    assert configs.from_dict(stored).to_dict() == config.to_dict()


def test_configs_are_locked():
    with pytest.raises(AttributeError):
        configs.defaults().train.epoch = 3


@pytest.mark.parametrize(
    ("key", "text", "value"),
    [
        ("train.epochs", "7", 7),
        ("train.learning_rate", "1", 1.0),
        ("train.balanced", "True", True),
        ("evaluate.test", "false", False),
        ("data.path", "12", "12"),
        ("data.files.columns", "time=1,acc_x=2", "time=1,acc_x=2"),
        ("data.channels", "acc_x,acc_y", ("acc_x", "acc_y")),
        ("data.channels", "('acc_x', 'acc_y')", ("acc_x", "acc_y")),
        ("data.test_subjects", "(01,2,)", ("01", "2")),
        ("data.test_subjects", "", ()),
    ],
)
def test_flags_keep_each_keys_type(key, text, value):
    config = configs.load("spectra", configs.parse_flags([f"--config.{key}={text}"]))
    assert configs.flatten(config)[key] == value
    assert type(configs.flatten(config)[key]) is type(value)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"train.epoch": "3"}, "Did you mean 'train.epochs'"),
        ({"epochs": "3"}, "Did you mean 'train.epochs'"),
        ({"trian.epochs": "3"}, "Did you mean 'train.epochs'"),
        ({"train": "3"}, "is a section"),
        ({"model.name": "strom"}, "Did you mean 'storm'"),
        ({"model.sequence": "rnn"}, "one of gru"),
        ({"seeds": "0"}, "seeds cannot be 0"),
        ({"seeds": "1.5"}, "a whole number"),
        ({"seeds": 1.5}, "a whole number"),
        ({"train.learning_rate": "-1"}, "more than 0"),
        ({"augment.gain": "nan"}, "finite"),
        ({"train.balanced": "maybe"}, "true or false"),
        ({"train.slice": "7"}, "must divide"),
        ({"name": "../up"}, "folder's name"),
    ],
)
def test_mistakes_name_the_remedy(changes, message):
    with pytest.raises(UserError, match=message):
        configs.load("spectra", changes)


def test_a_new_model_brings_its_switches():
    config = configs.load("spectra", {"model.depth": "1", "model.name": "storm"})
    assert config.model.to_dict() == {"name": "storm", **models.options("storm"), "depth": 1}


def test_a_stored_config_takes_defaults_for_later_keys():
    old = {"format_version": 1, "seeds": 2, "model": {"name": "storm"}, "train": {"epochs": 3}}
    expected = configs.override(configs.defaults("storm"), {"seeds": 2, "train.epochs": 3})
    assert configs.from_dict(old).to_dict() == expected.to_dict()


def test_files_and_their_mistakes(tmp_path):
    path = tmp_path / "mine.py"
    head = "from jaxhar import configs\ndef get_config():\n    c = configs.defaults()\n"
    path.write_text(head + "    c.seeds = 4\n    return c\n")
    assert (configs.load(path).name, configs.load(path).seeds) == ("mine", 4)
    path.write_text(head + "    c.train.epoch = 4\n    return c\n")
    with pytest.raises(UserError, match=r"mine\.py failed to load.*epochs"):
        configs.load(path)
    path.write_text(head)
    with pytest.raises(UserError, match="must define get_config"):
        configs.load(path)
    with pytest.raises(UserError, match="Did you mean 'spectra'"):
        configs.load("spectre")
