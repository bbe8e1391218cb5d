import importlib.util
import pickle
import subprocess
import sys

import numpy as np
import pytest
import tensorflow_datasets as tfds

from jaxhar_datasets import catalogue
from jaxhar_datasets.errors import UserError
from tests.datasets import made
from tests.folders import contents

pytestmark = pytest.mark.usefixtures("cache", "no_catalogue")


@pytest.fixture
def no_catalogue(monkeypatch):
    for name in ("gcs_dataset_info_files", "is_dataset_on_gcs"):
        monkeypatch.setattr(tfds.core.utils.gcs_utils, name, lambda _: pytest.fail("asked online"))


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_a_builder_gives_the_recordings_and_their_credit(published, name):
    dataset = catalogue.describe(name)
    path = published if dataset.sources else ""
    builder = tfds.builder(name, path=path)
    builder.download_and_prepare()
    splits = builder.as_data_source()
    recordings = catalogue.load(name, path)
    assert sum(map(len, splits.values())) == len(recordings)
    assert set(splits) == ({"train", "validation", "test"} if dataset.test_subjects else {"train"})
    example = splits["train"][0]
    assert example["subject"].decode() not in dataset.test_subjects + dataset.validation_subjects
    assert any(
        np.array_equal(r.signals, example["signals"])
        and r.label == (*dataset.classes, None)[example["label"]]
        and [each.end_s for each in r.intervals]
        == list(example.get("intervals", {}).get("end_s", []))
        for r in recordings
        if r.source == example["source"].decode()
    )
    assert builder.info.citation == dataset.citation
    assert builder.info.metadata["channels"] == list(dataset.channels)
    assert pickle.loads(pickle.dumps(builder)).data_dir == builder.data_dir


def test_a_data_source_downloads_after_a_failure(mirror, published):
    with pytest.raises(UserError, match="Could not download"):
        tfds.data_source("wisdm")
    mirror.files = {"WISDM_ar_latest.tar.gz": made.zipped(contents(published / "wisdm"))}
    assert len(tfds.data_source("wisdm", split="train")) == 72


def test_changed_files_are_prepared_again(tmp_path):
    options = {"builder_kwargs": {"path": tmp_path / "in"}, "data_dir": tmp_path / "out"}
    made.wisdm(tmp_path / "in")
    assert len(tfds.data_source("wisdm", split="train", **options)) == 72
    made.wisdm(tmp_path / "in", first="1,Sitting,1,0,0,0;")
    assert len(tfds.data_source("wisdm", split="train", **options)) == 73


def test_a_builder_finds_what_another_prepared_meanwhile(published):
    first, second = (tfds.builder("wisdm", path=published) for _ in range(2))
    first.download_and_prepare()
    second.download_and_prepare()
    assert len(second.as_data_source("train")) == 72


@pytest.mark.parametrize(
    "imports",
    [
        "import jaxhar_datasets.errors; assert 'tensorflow_datasets' not in sys.modules",
        "import tensorflow_datasets, jaxhar_datasets",
    ],
)
def test_registration_in_either_order_needs_no_tensorflow_or_jax(imports):
    script = (
        f"import sys; {imports}; import tensorflow_datasets as tfds;"
        "assert tfds.data_source('watch', split='test')[0]['signals'].shape[1] == 6;"
        "assert not {'tensorflow', 'jax'} & {*sys.modules}"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


def test_tfds_load_gives_the_same_examples():
    if not importlib.util.find_spec("tensorflow"):
        pytest.skip("the tflite extra is not installed")
    script = (
        "import jaxhar_datasets, tensorflow_datasets as tfds;"
        "pairs = list(tfds.as_numpy(tfds.load('watch', split='test[:5]', as_supervised=True)));"
        "fifth = tfds.data_source('watch', split='test')[4];"
        "assert len(pairs) == 5 and (pairs[4][0] == fifth['signals']).all();"
        "assert pairs[4][1] == fifth['label']"
    )
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
