import pytest

from jaxhar import configs, models, sweeps
from jaxhar.data.corpus import Corpora
from jaxhar.sweeps import groups
from jaxhar.sweeps.definition import parse_grid
from jaxhar.sweeps.trials import settings, trials
from jaxhar_datasets.errors import UserError

ROWS = {
    "snap_masks": 5,
    "spectra_ablations": 14,
    "spectra_baselines": 5,
    "spectra_fractions": 20,
    "storm_ablations": 6,
    "storm_baselines": 5,
    "storm_design": 7,
    "storm_sensors": 2,
    "storm_windows": 3,
}


def expand(*grid, source="spectra", variants=(), **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    return settings(sweeps.load(source, parse_grid(grid), changes, variants))


def test_the_arenas_protocol_takes_any_model():
    """Its trials are not listed here, as counting the folds reads the data."""
    rows = expand(source="whar_arena", model__name="forest")
    cut = [(one.config.data.name, one.config.data.window, one.config.data.stride) for one in rows]
    assert cut == [("uci_har", 0, 0), ("motionsense", 75, 38), ("usc_had", 75, 38)]
    assert {(one.config.model.name, one.config.data.folds) for one in rows} == {("forest", 10)}


@pytest.mark.parametrize("name", [name for name in sweeps.names() if "arena" not in name])
def test_every_sweep_config_expands_to_distinct_trials(name):
    every = trials(expand(source=name))
    assert len({trial.config.to_json() for trial in every}) == len(every) == ROWS[name]
    assert name not in configs.names()


def test_storms_design_space_has_the_papers_widths():
    chosen = expand(source="storm_design", variants=["w16", "h4"])
    built = {one.name: models.build(one.config.model, 8) for one in chosen}
    assert {name: (m.width, m.depth, m.heads) for name, m in built.items()} == {
        "w16": (16, 2, 2),
        "h4": (32, 2, 4),
    }


def test_a_grid_is_every_combination_with_typed_values():
    rows = expand("train.learning_rate=1e-3,3e-3,0.001", "model.width=8,12", train__epochs="3")
    found = [(r.config.train.learning_rate, r.config.model.width) for r in rows]
    assert found == [(1e-3, 8), (1e-3, 12), (3e-3, 8), (3e-3, 12)]
    assert {row.config.train.epochs for row in rows} == {3}
    assert rows[0].name == "learning_rate=0.001 width=8"


def test_lists_go_in_brackets():
    rows = expand("data.channels=[acc_x,acc_y],gyro_z,[]")
    assert [row.config.data.channels for row in rows] == [("acc_x", "acc_y"), ("gyro_z",), ()]


def test_a_models_key_goes_to_the_models_that_have_it():
    forest, spectra = expand("model.name=forest,spectra", model__trees="7", model__width="9")
    assert (forest.config.model.trees, spectra.config.model.width) == (7, 9)


def test_a_flag_pins_an_axis_of_a_sweep_config():
    rows = expand(source="spectra_fractions", data__fraction="0.5")
    assert [row.config.data.fraction for row in rows] == [0.5] * 4


def test_folders_are_safe_distinct_and_stable():
    variants = {name: {} for name in ("../up", "a/b", "a_b", "A_B", "走る", "歩く", "x" * 500)}
    folders = [row.folder for row in settings(sweeps.Sweep("s", configs.defaults(), variants))]
    assert len({folder.lower() for folder in folders}) == len(variants)
    assert all(f.count("/") == 1 and ".." not in f and f.isascii() and len(f) < 99 for f in folders)
    narrow = expand("model.width=8", "seeds=1")[0].folder
    assert narrow in [row.folder for row in expand("seeds=2,1", "model.width=4,8")]


@pytest.mark.parametrize(
    ("grid", "more", "message"),
    [
        (["train.lerning_rate=1,2"], {}, "Did you mean 'train.learning_rate'"),
        (["train.epochs=1,two"], {}, "train.epochs cannot be 'two'"),
        (["model.front_end=stft,sift"], {}, "cannot be 'sift'"),
        (["model.name=storm,strom"], {}, "no model 'strom'"),
        (["model.name=storm,cnn"], {"model__widht": "4"}, "Did you mean 'model.width'"),
        (["train.epochs"], {}, "needs a key and its values"),
        (["train.epochs=1,"], {}, "needs a key and its values"),
        (["seeds=1,2"], {"seeds": "3"}, "both in the grid and set for all"),
        ([], {"source": "storm_design", "model__width": "8"}, "variant 'base' sets model.width"),
        ([], {"source": "storm_desing"}, "Did you mean 'storm_design'"),
        ([], {"source": "storm_design", "variants": ["w61"]}, "no variant 'w61'"),
        ([f"{k}={'1,' * 200}1" for k in ("seeds", "first_seed")], {}, "limit is 10,000"),
    ],
)
def test_mistakes_are_named(grid, more, message):
    with pytest.raises(UserError, match=message):
        expand(*grid, **more)


def test_a_users_sweep_config_finds_its_base_beside_it(tmp_path):
    (tmp_path / "mine.json").write_text('{"train": {"epochs": 7}}')
    fields = {"base": "mine.json", "grid": {"seeds": [1, 2]}, "changes": {"first_seed": 5}}
    (tmp_path / "wide.py").write_text(f"def get_sweep(): return {fields}")
    rows = [row.config for row in expand(source=tmp_path / "wide.py")]
    assert [(c.name, c.train.epochs, c.first_seed, c.seeds) for c in rows] == [
        ("wide", 7, 5, 1),
        ("wide", 7, 5, 2),
    ]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("1 / 0", "failed to load. ZeroDivisionError"),
        ("{'grid': {}}", "'base' names a config"),
        ("{'base': 'storm', 'gird': {}}", "Did you mean 'grid'"),
        ("{'base': 'storm', 'grid': {'seeds': 3}}", "needs a list"),
        ("{'base': 'storm', 'variants': ['a']}", "must be a dict"),
        ("{'base': 'storm', 'variants': {'a': 1}}", "dict of changes"),
    ],
)
def test_a_broken_sweep_config_is_explained(tmp_path, body, message):
    (tmp_path / "bad.py").write_text(f"def get_sweep(): return {body}")
    with pytest.raises(UserError, match=message):
        sweeps.load(tmp_path / "bad.py")


def test_folds_become_trials_unless_the_sweep_names_them():
    def folds(*grid, **changes):
        return [trial.config.data.fold for trial in trials(expand(*grid, **changes))]

    assert folds(data__folds="-1") == list(range(10))  # `watch` has ten subjects
    assert folds("data.folds=2,3") == [0, 1, 0, 1, 2]
    assert folds("data.fold=4,1", data__folds="5") == [4, 1]


def test_groups_share_a_program_and_fit_the_limits(monkeypatch):
    monkeypatch.setattr(groups, "_sizes", lambda *_: (100, 10))
    every = trials(expand("model.width=8,12", "train.learning_rate=1,2,3", data__folds="2"))

    def sizes(memory, workers=1):
        packed = groups.groups(every, Corpora(), memory, workers)
        assert all(len({trial.config.model.width for trial in group}) == 1 for group in packed)
        assert sorted(t.folder for g in packed for t in g) == sorted(t.folder for t in every)
        return [len(group) for group in packed]

    assert sizes(320) == [6, 6]  # two folds, and twelve seeds
    assert sizes(160) == [3] * 4  # a fold's windows are counted once
    assert sizes(1) == [1] * 12
    assert sizes(1e9, workers=6) == [2] * 6
    monkeypatch.setattr(groups, "MOST_SEEDS", 8)
    assert sizes(1e9) == [4, 2, 4, 2]
