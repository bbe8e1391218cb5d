"""Labels, people and splits that are found by comparing paths, and the choice of files."""

import re
import shlex

import pytest

from jaxhar_datasets.errors import UserError
from jaxhar_datasets.files import ReadOptions, read


def layout(text):
    """From `path=subject:label ...`, each path's subject and label."""
    rows = [re.fullmatch(r"(.*)=(.*):(.*)", item).groups() for item in text.split()]
    return {f"{path}.csv": (subject or None, label or None) for path, subject, label in rows}


def found(folder, **options):
    reading = read(folder, ReadOptions(**options))
    return {r.source: (r.subject, r.label) for r in reading.recordings}, reading.warnings


@pytest.mark.parametrize(
    "text",
    [
        "u1/hop=u1:hop u1/rest=u1:rest u2/hop=u2:hop u2/rest=u2:rest",
        "u1/lumos=u1:lumos u1/nox=u1:nox u2/lumos=u2:lumos u2/nox=u2:nox",
        "hop/emma/1=emma:hop hop/zed/1=zed:hop rest/emma/1=emma:rest rest/zed/1=zed:rest",
        "hop/P01=P01:hop hop/P02=P02:hop rest/P01=P01:rest",
        "cycling=:cycling standing=:standing",
        "tap=:tap tap2=:tap flick_(1)=:flick flick-07=:flick",
        "tilt_up_1=:tilt_up tilt_down_1=:tilt_down figure_8_2=:figure_8",
        "turn_90_1=:turn_90 turn_180_1=:turn_180",
        "log_jog_2024-03-09_17-05-33=:jog log_stairs_2024-03-09T17.09.01Z=:stairs",
        "D01_SA01_R01=SA01:D01 D01_SA02_R01=SA02:D01 F01_SA01_R01=SA01:F01 F01_SA01_R02=SA01:F01",
        "annaHopping=anna:Hopping tomHopping2=tom:Hopping annaSitUp=anna:SitUp",
        "hop_hand=:hop hop_left_pocket=:hop rest_hand=:rest rest_left_pocket=:rest",
        "u1/train/1=u1:train u1/tram/1=u1:tram val/train/1=val:train val/tram/1=val:tram",
        "hop_long=:hop hop=:hop rest_long=:rest rest=:rest test_by_xu_hop=:hop",
        "jump=:jump long_jump=:long_jump",
        "tram_bag=:tram tram=:tram hop_pocket=:hop",
        "male1_hop=male1:hop male2_hop=male2:hop male1_rest=male1:rest misc_test/a=:",
        " ".join(
            f"{c}_S{s}_{n}=:{c}"
            for n, (c, s) in enumerate(zip(["hop", "rest"] * 4, "11111223", strict=True))
        ),
        "car=:car train=:train test=:",
        "pump_on/rec_20240301/LSM6DSO=:pump_on pump_off/rec_20240302/LSM6DSO=:pump_off",
        "falls/trip/1=:trip ADL/hop/1=:hop ADL/rest/1=:rest",
        "day1/hop/1=:hop day2/hop/1=:hop day2/rest/1=:rest",
        "jog_1/sub_1=sub_1:jog jog_2/sub_2=sub_2:jog sit_3/sub_1=sub_1:sit sit_4/sub_2=sub_2:sit "
        "sit_4/sub_1=sub_1:sit jog_1/sub_2=sub_2:jog",
        "emma/1=emma: emma/2=emma: oscar/1=oscar:",
        "u1/0/a=u1:0 u1/1/a=u1:1 u2/0/a=u2:0 u2/1/a=u2:1",
        "2024-03-01_10-00=: 2024-03-01_11-00=:",
        " ".join(f"{c}/user_{i}=:{c}" for i, c in enumerate(["hop", "rest"] * 4)),
    ],
)
def test_paths_are_read_with_no_doubt_of_their_labels_or_people(text, tree):
    expected = layout(text)
    got, warnings = found(tree(*expected))
    assert got == expected
    assert not [warning for warning in warnings if "taken" in warning]


@pytest.mark.parametrize(
    ("text", "otherwise"),
    [
        (
            "xiu/lumos=:xiu xiu/nox=:xiu itz/lumos=:itz itz/nox=:itz",
            "xiu/lumos=xiu:lumos xiu/nox=xiu:nox itz/lumos=itz:lumos itz/nox=itz:nox",
        ),
        ("0/1=:0 0/2=:0 1/1=:1", "0/1=0: 0/2=0: 1/1=1:"),
        ("lumos=: nox=:", "lumos=:lumos nox=:nox"),
        (
            "hop-xiu=xiu:hop hop-itz=itz:hop rest-xiu=xiu:rest rest-itz=itz:rest",
            "hop-xiu=:hop hop-itz=:hop rest-xiu=:rest rest-itz=:rest",
        ),
        (
            "hop/xiu=:hop hop/itz=:hop rest/xiu=:rest rest/itz=:rest",
            "hop/xiu=xiu:hop hop/itz=itz:hop rest/xiu=xiu:rest rest/itz=itz:rest",
        ),
    ],
)
def test_a_guess_comes_with_a_pattern_for_the_other_reading(text, otherwise, tree):
    folder = tree(*layout(text))
    got, (warning, *_) = found(folder)
    assert got == layout(text)
    (pattern,) = shlex.split(re.search(r"--pattern=(\S+)", warning)[1])
    assert found(folder, pattern=pattern)[0] == layout(otherwise)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("{label}*.csv", "lumos=:lumos lumos3=:lumos big_nox_12=:big_nox"),
        ("{label}_*.csv", "tilt_up_1=:tilt_up tilt_down_1=:tilt_down nox_2=:nox"),
        ("{label}_*.csv", "hop_xiu_1=:hop rest_itz_1=:rest"),
        ("{label}_{n}.csv", "a_b_1=:a_b c_d_22=:c_d"),
        ("{subject}{label}*", "p1hop2=p1:hop p22rest=p22:rest"),
        ("none", "u1/hop=: u2/rest=:"),
    ],
)
def test_patterns(pattern, text, tree):
    assert found(tree(*layout(text)), pattern=pattern)[0] == layout(text)


@pytest.mark.parametrize("form", ["{}/hop/1", "hop/{}/1", "{}_data/hop_1", "hop_{}_1"])
def test_the_owners_split_is_kept(form, tree):
    names = [
        form.replace("hop", c).format(s) for c in ("hop", "rest") for s in ("Train", "testing")
    ]
    folder = tree(*(f"{name}.csv" for name in names))
    got = {r.source: (r.subject, r.label, r.split) for r in read(folder).logs}
    expected = [(None, c, s) for c in ("hop", "rest") for s in ("train", "test")]
    assert [got[f"{name}.csv"] for name in names] == expected
    assert {r.split for r in read(folder, ReadOptions(own_split="ignore")).logs} == {None}


def test_beside_a_label_column_a_path_gives_no_label(log, walk, tmp_path):
    for name in ("u1_aa_1", "u1_bb_1", "u2_aa_1", "u2_bb_1"):
        signals = walk.signals.T[:3] * (1 + len(list(tmp_path.iterdir())) / 100)
        log("ax,ay,az,label", *signals, ["hop"] * 300, name=f"{name}.csv")
    got, warnings = found(tmp_path, rate_hz=50)
    assert set(got.values()) == {("u1", "hop"), ("u2", "hop")}
    assert len(warnings) == 1 and "(aa, bb)" in warnings[0]


def test_include_and_exclude_choose_files_and_list_the_rest(tree):
    folder = tree("hop/a_watch.csv", "hop/a_phone.csv", "old/hop/b_WATCH.csv")
    reading = read(folder, ReadOptions(include="*_watch.csv", exclude=["old/"]))
    assert [r.source for r in reading.recordings] == ["hop/a_watch.csv"]
    assert "include" in reading.skipped["hop/a_phone.csv"]
    assert "exclude" in reading.skipped["old/hop/b_WATCH.csv"]
    assert len(read(folder, ReadOptions(include="*_watch.csv")).recordings) == 2
    with pytest.raises(UserError, match="include option"):
        read(folder, ReadOptions(include="*.tsv"))


def test_labels_that_may_be_one_are_named_and_can_be_joined(tree):
    folder = tree("hop/1.csv", "hopping/1.csv", "rest/1.csv")
    assert "'hop' and 'hopping'" in read(folder).warnings[0]
    joined = read(folder, ReadOptions(label_names="hopping=hop")).recordings
    assert [r.label for r in joined] == ["hop", "hop", "rest"]
