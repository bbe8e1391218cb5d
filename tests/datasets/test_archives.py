import io
import tarfile
import zipfile

import pytest

from jaxhar_datasets import archives
from jaxhar_datasets.errors import UserError
from tests.datasets.made import zipped
from tests.folders import contents


def tarred(members, compression=""):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{compression}") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


PACKERS = {
    "zip": zipped,
    "tar": tarred,
    **{f"tar.{kind}": lambda m, kind=kind: tarred(m, kind) for kind in ("gz", "bz2", "xz")},
}


@pytest.fixture
def unpack(tmp_path):
    def run(content):
        (tmp_path / "logs.zip").write_bytes(content)
        archives.extract(tmp_path / "logs.zip", tmp_path / "deep" / "out")
        return contents(tmp_path / "deep" / "out")

    return run


@pytest.mark.parametrize("suffix", PACKERS)
def test_nested_archives_become_folders_without_macos_files(unpack, suffix):
    inner = PACKERS[suffix]({"./a.csv": b"1", "._a.csv": b"junk"})
    outer = zipped({f"top/walk.{suffix}": inner, "__MACOSX/top/x.zip": b"junk", "w\\b.csv": b"2"})
    assert unpack(outer) == {"top/walk/a.csv": b"1", "w/b.csv": b"2"}


def test_an_inner_archive_does_not_overwrite_a_folder_of_its_name(unpack):
    files = unpack(zipped({"walk/a.csv": b"1", "walk.zip": zipped({"a.csv": b"2"})}))
    assert sorted(files.values()) == [b"1", b"2"]


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_cut_off_archive_is_refused(unpack, suffix):
    whole = PACKERS[suffix]({"a": bytes(range(256)) * 2, "b": b"x" * 512})
    # 1024 is where a plain tar's first member ends, which looks like a whole archive.
    for length in (0, 1, 40, 1024 if suffix == "tar" else len(whole) - 3):
        with pytest.raises(UserError, match=r"logs\.zip is cut off.*again"):
            unpack(whole[:length])


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("name", ["../x", "a/../../x", "..\\x", "C:/x", "{tmp}/x"])
def test_nothing_is_written_outside(unpack, tmp_path, pack, name):
    with pytest.raises(UserError, match="outside its folder"):
        unpack(pack({name.format(tmp=tmp_path): b"1"}))
    assert list(contents(tmp_path)) == ["logs.zip"]


def test_links_are_left_out(unpack, tmp_path, caplog):
    assert unpack(tarred({"link": str(tmp_path), "link/x": b"1"})) == {"link/x": b"1"}
    assert not (tmp_path / "x").exists()
    assert "left out 'link'" in caplog.text


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_size_is_refused_before_it_is_written(unpack, tmp_path, monkeypatch, pack):
    monkeypatch.setattr(archives, "MAX_BYTES", 1000)
    with pytest.raises(UserError, match=r"limit of .* GiB"):
        unpack(pack({"a": bytes(1001)}))
    assert not contents(tmp_path / "deep")


def test_members_count_over_all_levels(unpack, monkeypatch):
    monkeypatch.setattr(archives, "MAX_MEMBERS", 3)
    with pytest.raises(UserError, match="limit of 3 members"):
        unpack(zipped({"a": b"", "b.zip": zipped({"c": b"", "d": b""})}))


def test_nesting_stops_at_the_limit(unpack):
    content = zipped({"a": b"1"})
    for _ in range(archives.MAX_DEPTH - 1):
        content = zipped({"in.zip": content})
    assert list(unpack(content).values()) == [b"1"]
    with pytest.raises(UserError, match="nested past the limit"):
        unpack(zipped({"in.zip": content}))


def test_a_password_is_named(unpack):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("a", b"1")
        archive.infolist()[0].flag_bits |= 1
    with pytest.raises(UserError, match="password"):
        unpack(buffer.getvalue())


def test_archives_are_known_by_name(tmp_path):
    for name in ("a.ZIP", "b.tar.gz", "c.xlsx", "d.csv"):
        (tmp_path / name).touch()
    (tmp_path / "folder.zip").mkdir()
    assert {f.name for f in tmp_path.iterdir() if archives.is_archive(f)} == {"a.ZIP", "b.tar.gz"}
