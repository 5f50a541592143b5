import csv
import os
import sys

import pytest

from smg_verify.errors import InputError
from smg_verify.files import csv_line, refuse_overwrite, write_atomically

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes and named pipes")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_text_cannot_run_as_a_formula_and_numbers_stay_numbers(text):
    assert next(csv.reader([csv_line([text, -1.5, None])])) == [f"'{text}", "-1.5", ""]


def test_a_formula_after_a_semicolon_stays_inside_its_cell():
    assert next(csv.reader([csv_line(["a;=1+1"])], delimiter=";")) == ["a;=1+1"]


def test_writing_makes_the_folders_and_leaves_nothing_else(tmp_path):
    write_atomically(tmp_path / "new" / "out.txt", "λ\n")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == ["λ\n".encode()]


def test_an_interrupted_write_leaves_the_old_file_whole(save, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    old = save("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_atomically(old, "new")
    assert [path.read_text() for path in old.parent.iterdir()] == ["old"]


@posix_only
def test_writing_follows_a_link_and_keeps_the_mode(save, tmp_path):
    real, link = save("old"), tmp_path / "link"
    real.chmod(0o600)
    link.symlink_to(real)
    write_atomically(link, b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@posix_only
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, "row")
        assert reader.read() == b"row"


@pytest.mark.parametrize(
    ("name", "message"),
    [("", "is a folder"), ("market.csv/out.csv", "is a file, not a folder"), ("x" * 300, "too long")],
)
@posix_only
def test_an_unwritable_path_is_a_clear_error(save, name, message):
    with pytest.raises(InputError, match=message):
        write_atomically(save("").parent / name, "text")


@posix_only
def test_an_input_is_recognised_under_any_name(save, tmp_path):
    market = save("data")
    (tmp_path / "soft").symlink_to(market)
    (tmp_path / "hard").hardlink_to(market)
    refuse_overwrite(save("", "other.csv"), [market, None])
    for name in ("market.csv", "soft", "hard", "absent/../market.csv"):
        with pytest.raises(InputError, match="would overwrite the input"):
            refuse_overwrite(tmp_path / name, [None, market])
