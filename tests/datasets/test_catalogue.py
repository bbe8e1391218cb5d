"""Finding, downloading and caching, and each way in which they go wrong."""

import concurrent.futures
import errno
import os
import shutil

import numpy as np
import pytest

from jaxhar_datasets import catalogue
from jaxhar_datasets.errors import UserError
from tests.datasets import made
from tests.folders import contents

pytestmark = pytest.mark.usefixtures("cache")
UCI_ZIP = "human+activity+recognition+using+smartphones.zip"


@pytest.fixture(scope="module")
def uci_zip(published):
    inner = made.zipped(contents(published / "uci_har"))
    return made.zipped({"UCI HAR Dataset.zip": inner, "__MACOSX/._UCI HAR Dataset.zip": b"x"})


@pytest.fixture(scope="module")
def motionsense_zip(published):
    files = contents(published / "motionsense")
    others = {name.replace("A_DeviceMotion", "B_Accelerometer"): b"" for name in list(files)[:1]}
    return made.zipped(
        {
            "motion-sense-master/data/A_DeviceMotion_data.zip": made.zipped(files),
            "motion-sense-master/data/B_Accelerometer_data.zip": made.zipped(others),
        }
    )


@pytest.fixture
def wisdm(tmp_path):
    made.wisdm(tmp_path / "wisdm")
    return tmp_path / "wisdm"


def same(first, second):
    return all(
        np.array_equal(a.signals, b.signals)
        and {**vars(a), "signals": 0} == {**vars(b), "signals": 0}
        for a, b in zip(first, second, strict=True)
    )


def kept(cache):
    return [name for name in contents(cache) if not name.endswith("lock")]


def test_an_archive_or_its_folder_reads_as_the_unpacked_data(published, uci_zip, tmp_path):
    (tmp_path / UCI_ZIP).write_bytes(uci_zip)
    unpacked = catalogue.load("uci_har", published / "uci_har" / "UCI HAR Dataset")
    assert same(catalogue.load("uci_har", tmp_path / UCI_ZIP), unpacked)
    assert same(catalogue.load("uci_har", tmp_path), unpacked)


def test_each_archive_is_downloaded_once(mirror, published, uci_zip, motionsense_zip):
    mirror.files = {UCI_ZIP: uci_zip, "motion-sense-master.zip": motionsense_zip}
    assert same(catalogue.load("two_source"), catalogue.load("two_source", published))
    assert len(catalogue.load("uci_har")) == 180
    assert len(mirror.requests) == 2


def test_a_closed_port_gives_the_remedy(cache):
    with pytest.raises(UserError, match=r"Could not download http://127.*refused.*data\.path"):
        catalogue.load("uci_har")
    assert not kept(cache)


@pytest.mark.parametrize(
    ("fault", "message"),
    [("absent", "Not Found"), ("cut", "stopped after"), ("page", "not a whole archive")],
)
def test_a_failed_download_keeps_nothing_and_can_be_retried(mirror, cache, uci_zip, fault, message):
    mirror.files = {"absent": {}, "cut": {UCI_ZIP: uci_zip}, "page": {UCI_ZIP: b"<html>"}}[fault]
    mirror.cut = 100 * (fault == "cut")
    with pytest.raises(UserError, match=message):
        catalogue.load("uci_har")
    assert not kept(cache)
    mirror.files, mirror.cut = {UCI_ZIP: uci_zip}, 0
    assert len(catalogue.load("uci_har")) == 180


def test_a_cut_off_archive_is_named_and_left_alone(uci_zip, tmp_path, cache):
    (tmp_path / "mine.zip").write_bytes(uci_zip[:-200])
    with pytest.raises(UserError, match=r"mine\.zip is cut off"):
        catalogue.load("uci_har", tmp_path / "mine.zip")
    assert (tmp_path / "mine.zip").read_bytes() == uci_zip[:-200]
    assert not kept(cache)


@pytest.mark.parametrize(
    ("name", "path", "message"),
    [
        ("uci-har", "", "Did you mean 'uci_har'"),
        ("uci_har", "absent.zip", "no folder or archive at"),
        ("uci_har", "wisdm", "does not hold the uci_har data"),
        ("two_source", "uci_har", "does not hold the motionsense data"),
        ("watch", "wisdm", "built in"),
    ],
)
def test_a_wrong_name_or_path(published, name, path, message):
    with pytest.raises(UserError, match=message):
        catalogue.load(name, published / path)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.unlink(), "incomplete: it lacks test/Inertial Signals/body_gyro_y"),
        (lambda file: file.write_text(""), "body_gyro_y_test.txt: it holds no samples"),
        (lambda file: os.truncate(file, 5000), "body_gyro_y_test.txt: the number of columns"),
        (lambda file: file.write_text("1 " * 128), "body_gyro_y_test.txt: it has 1 rows, not 54"),
    ],
)
def test_an_incomplete_folder_names_the_file(published, tmp_path, damage, message):
    shutil.copytree(published / "uci_har", tmp_path / "copy")
    damage(next(tmp_path.rglob("body_gyro_y_test.txt")))
    with pytest.raises(UserError, match=message):
        catalogue.load("uci_har", tmp_path / "copy")


def test_two_copies_are_not_chosen_between(tmp_path):
    made.wisdm(tmp_path / "a")
    made.wisdm(tmp_path / "b")
    with pytest.raises(UserError, match="more than once"):
        catalogue.load("wisdm", tmp_path)


def test_prepared_data_is_not_read_or_resampled_again(wisdm, monkeypatch):
    published, resampled = catalogue.load("wisdm", wisdm), catalogue.load("wisdm", wisdm, 50.0)
    monkeypatch.delattr(catalogue, "_read_sources")
    monkeypatch.delattr(catalogue, "resample")
    assert same(catalogue.load("wisdm", wisdm), published)
    assert same(catalogue.load("wisdm", wisdm, 50.0), resampled)
    assert (len(published[0].signals), len(resampled[0].signals)) == (60, 150)


def test_a_change_that_keeps_size_and_date_is_noticed(wisdm, cache):
    catalogue.load("wisdm", wisdm, 50.0)
    (file,) = wisdm.rglob("*.txt")
    before = file.stat()
    file.write_text(file.read_text().replace("9.81", "1.62"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert catalogue.load("wisdm", wisdm, 50.0)[0].signals[0, 1] == pytest.approx(1.62, abs=1e-3)
    assert len(kept(cache)) == 2


def test_another_path_is_not_served_from_the_first(wisdm, tmp_path):
    made.wisdm(tmp_path / "other", first="1,Sitting,1,0,0,0;")
    assert catalogue.load("wisdm", wisdm)[0].label == "walking"
    assert catalogue.load("wisdm", tmp_path / "other")[0].label == "sitting"


def test_what_a_kill_or_a_bad_disk_leaves_is_rebuilt(wisdm, cache):
    whole = catalogue.load("wisdm", wisdm)
    (file,) = cache.rglob("*.npz")
    os.truncate(file, 1000)
    made.write(file.with_name(".partial-0.npz"), "half")
    made.write(file.parent / "unpacked" / "wisdm" / "half", "half")
    assert same(catalogue.load("wisdm", wisdm), whole)
    assert kept(cache) == [file.relative_to(cache).as_posix()]


def test_a_full_disk_gives_the_remedy(wisdm, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", full)
    with pytest.raises(UserError, match=r"No space left.*JAXHAR_CACHE"):
        catalogue.load("wisdm", wisdm)


def test_two_loads_at_once_prepare_once(wisdm, monkeypatch):
    reads, read = [], catalogue._read_sources
    monkeypatch.setattr(catalogue, "_read_sources", lambda *a: reads.append(1) or read(*a))
    with concurrent.futures.ThreadPoolExecutor(2) as pool:  # each takes the file lock for itself
        first, second = pool.map(lambda _: catalogue.load("wisdm", wisdm), range(2))
    assert same(first, second) and len(reads) == 1
