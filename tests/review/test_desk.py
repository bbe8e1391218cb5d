"""What the page shows must be what `fit` then reads."""

import numpy as np
import pytest

from jaxhar.review import traces, views
from jaxhar.review.desk import Desk
from jaxhar.review.log import Log
from jaxhar_datasets import files
from jaxhar_datasets.errors import UserError
from tests.folders import contents

MINE = '# mine\r\n[[logs]]\r\nfiles = "*"  # all\r\npattern = "{subject}/{label}_{n}"\r\n'


def desk_of(root, **options):
    return Desk(root, files.ReadOptions(**options))


def read(root):
    return [each for each in files.read(root, quiet=True).recordings if each.label]


def shown(desk):
    """Each labelled part that is kept, with its first sample."""
    parts = []
    for name in sorted(desk.logs):
        log = desk.logs[name]
        state, signals = log.state(), log.turned()[0].signals
        for a, b, label in [] if state["ignore"] else state["intervals"]:
            for first, last in ((max(a, x), min(b, y)) for x, y in state["keep"]):
                if last > first:
                    first_row = signals[round(first * 50)].tolist()
                    parts.append((name, label, round(first, 2), round(last, 2), first_row))
    return parts


def as_read(root):
    return [
        (
            r.source,
            r.label,
            round(r.start_s, 2),
            round(r.start_s + r.seconds, 2),
            r.signals[0].tolist(),
        )
        for r in sorted(read(root), key=lambda r: (r.source, r.start_s))
    ]


def drawn_change(rng):
    a, b, c, d = np.sort(rng.choice(14, 4, replace=False)).tolist()
    choices = [
        {"label": str(rng.choice(["row", 'say "hi" # \\', "läuft", ""]))},
        {"intervals": [[a, b, "lift"], [c, d, "<b>"]]},
        {"keep": [[a, b], [c, d]]},
        {"keep": None},
        {"axes": str(rng.choice(["-x,-y,z", "y,z,x"]))},
        {"axes": None},
        {"ignore": True},
        {"ignore": None},
    ]
    return choices[rng.integers(len(choices))]


@pytest.mark.parametrize("seed", range(3))
def test_any_changes_are_read_as_shown_and_all_can_be_undone(exercises, write_log, tmp_path, seed):
    names = ["ana/row_1.csv", "ana/lift_1.csv", "b[o]/row_1.csv", "b[o]/lift_1.csv", "cy/row_1.csv"]
    for name in names:
        write_log(tmp_path / name, exercises[name.replace("[o]", "o")].signals[:750])
    later = '\r\n[[logs]]\r\nfiles = "ana/"\r\nkeep = [[1, 14]]\r\naxes = "x,-y,-z"\r\n'
    (tmp_path / "jaxhar.toml").write_bytes((MINE + later).encode())
    before, desk, rng = contents(tmp_path), desk_of(tmp_path), np.random.default_rng(seed)
    for step in range(16):
        desk.change({str(rng.choice(names[:4])): drawn_change(rng)})
        if step % 4 == 3:
            assert shown(desk) == as_read(tmp_path)
        if step == 9:
            desk.read()
    assert shown(desk_of(tmp_path)) == shown(desk)
    assert (tmp_path / "jaxhar.toml").read_bytes().startswith(before["jaxhar.toml"])
    while desk.can_undo:
        desk.undo()
    assert contents(tmp_path) == before and shown(desk) == as_read(tmp_path)


def test_an_edit_in_the_file_meanwhile_survives_a_change_and_an_undo(logs):
    desk, path = desk_of(logs), logs / "jaxhar.toml"
    desk.change({"ana/row_1.csv": {"label": "lift"}})
    theirs = '\n# by me\n[[logs]]\nfiles = "bo/row_1.csv"\nlabel = "rest"\n'
    path.write_text(path.read_text() + theirs)
    desk.change({"ana/row_1.csv": {"keep": [[1, 9]]}, "bo/row_1.csv": {"axes": "-x,-y,z"}})
    assert desk.logs["bo/row_1.csv"].state()["label"] == "rest"
    desk.undo()
    desk.undo()
    assert path.read_text().endswith(theirs) and "ana" not in path.read_text()
    assert desk.logs["ana/row_1.csv"].state()["label"] == "row"


def test_a_block_that_the_user_has_added_to_is_neither_rewritten_nor_undone(logs):
    desk, path = desk_of(logs), logs / "jaxhar.toml"
    desk.change({"ana/row_1.csv": {"label": "lift"}})
    path.write_text(text := path.read_text() + '# she said so\nsubject = "ann"\n')
    with pytest.raises(UserError, match="edited in the file"):
        desk.undo()
    desk.change({"ana/row_1.csv": {"label": "abduct"}})
    assert path.read_text().startswith(text)
    own = next(each for each in read(logs) if each.source == "ana/row_1.csv")
    assert (own.label, own.subject) == ("abduct", "ann")


def test_a_change_that_the_reader_would_not_heed_is_refused(logs):
    (logs / "bo/jaxhar.toml").write_text('[[logs]]\nfiles = "row_1.csv"\nlabel = "rest"\n')
    desk, before = desk_of(logs), contents(logs)
    for name, change, cause in (
        ("bo/row_1.csv", {"label": "lift"}, "bo/jaxhar.toml, line 3"),
        ("bo/row_2.csv", {"intervals": [[0, 5, "a"], [4, 6, "b"]]}, "overlap"),
        ("bo/row_2.csv", {"axes": "x,x,z"}, "once each"),
        ("bo/row_2.csv", {"keep": []}, "nothing"),
        ("bo/row_2.csv", {"label_names": "/etc/passwd"}, "A change is one of"),
        ("../other.csv", {"ignore": True}, "no log called"),
    ):
        with pytest.raises(UserError, match=cause):
            desk.change({name: change})
    assert contents(logs) == before


def test_a_label_is_written_so_that_label_names_leave_it_as_chosen(logs):
    (logs / "jaxhar.toml").write_text('[[logs]]\nfiles = "*"\nlabel_names = "row=lift,lift=row"\n')
    desk = desk_of(logs)
    desk.change({"ana/abduct_1.csv": {"label": "row"}})
    assert desk.logs["ana/abduct_1.csv"].state()["label"] == "row" and shown(desk) == as_read(logs)


def test_each_remedy_clears_its_suspect(logs, exercises, write_log):
    frozen = exercises["bo/lift_1.csv"].signals.copy()
    frozen[300:600] = frozen[300]
    write_log(logs / "bo/lift_1.csv", frozen)
    write_log(logs / "di/row_3.csv", exercises["di/row_1.csv"].signals)
    (logs / "jaxhar.toml").write_text('[[logs]]\nfiles = "ed/"\naxes = "y,z,x"\n')
    desk = desk_of(logs)
    first = views.findings(desk)["suspects"]
    assert {each["kind"] for each in first} >= {"label", "mounting", "copy", "sensor"}
    for suspect in desk.suspects:
        desk.change(desk.remedy(suspect))
        assert not desk.remedy(suspect)
    desk.read()
    assert not {(s.kind, s.source) for s in desk.suspects} & {
        (s["kind"], s["source"]) for s in first
    }
    assert str(desk.logs["ed/row_1.csv"].mounting) == "x,y,z"
    assert desk.logs["cy/row_3.csv"].state()["label"] == "abduct"


def test_a_long_log_is_thinned_without_losing_a_spike(logs):
    log = desk_of(logs).logs["ana/row_1.csv"]
    signals = np.zeros((3_000_000, 6), np.float32)
    signals[1_234_567, 4] = 7
    stretch = type(log.stretches[0])(signals, 50, log.stretches[0].channels, True)
    long = Log(log.description, [stretch], log.settings)
    for span, slack in (((0, 60_000), 40), ((24_000, 25_000), 1), ((24_690, 24_700), 0.001)):
        drawn = traces.between(long, *span)
        assert len(drawn["time"]) < 1.1 * traces.POINTS
        assert drawn["time"][drawn["sensors"]["gyro"][1].index(7)] == pytest.approx(
            24_691.34, abs=slack
        )
