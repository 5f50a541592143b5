import csv
import os
import sys

import pytest

from smg_verify.errors import InputError
from smg_verify.files.kinds import csv_kind, text_kind
from smg_verify.files.output import Output, check_outputs, csv_line, write_together

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs links, modes and named pipes")
OLD = text_kind("an old file", "old")


def output(path):
    return Output(path, OLD, "--out")


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1+2", "@SUM(A1)", " =1", "\t1", "＝1"])
def test_text_cannot_run_as_a_formula_and_numbers_stay_numbers(text):
    assert next(csv.reader([csv_line([text, -1.5, None])])) == [f"'{text}", "-1.5", ""]


def test_a_formula_after_a_semicolon_stays_inside_its_cell():
    assert next(csv.reader([csv_line(["a;=1+1"])], delimiter=";")) == ["a;=1+1"]


def test_writing_makes_the_folders_and_leaves_nothing_else(tmp_path):
    output(tmp_path / "new" / "out.txt").write("λ\n")
    assert [path.read_bytes() for path in (tmp_path / "new").iterdir()] == ["λ\n".encode()]


def test_if_one_file_cannot_be_written_none_is_replaced(save, tmp_path, monkeypatch):
    def full_at_the_second(_):
        if len(list(tmp_path.glob("*.tmp"))) == 2:
            raise OSError(28, "No space left on device")

    first, second = save("old", "first"), save("old", "second")
    monkeypatch.setattr(os, "fsync", full_at_the_second)
    with pytest.raises(InputError, match="second cannot be written: No space"):
        write_together({output(first): "new", output(second): "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_file_that_appears_during_the_work_is_kept(save, tmp_path):
    check_outputs([table := output(tmp_path / "table")])
    save("mine", "table")
    with pytest.raises(InputError, match="is not an old file"):
        table.write("new")
    assert table.path.read_text() == "mine"


def test_an_empty_file_is_replaced(save):
    output(path := save("")).write("new")
    assert path.read_text() == "new"


@posix_only
def test_writing_follows_a_link_and_keeps_the_mode(save, tmp_path):
    real, link = save("old"), tmp_path / "link"
    real.chmod(0o600)
    link.symlink_to(real)
    output(link).write(b"new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


@pytest.mark.parametrize("name", ["link", "absent/../market.csv"])
@posix_only
def test_another_file_is_kept_under_any_name(save, tmp_path, name):
    (tmp_path / "link").symlink_to(real := save("mine"))
    with pytest.raises(InputError, match="is not an old file"):
        output(tmp_path / name).write("new")
    assert real.read_text() == "mine"


@posix_only
def test_a_named_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        output(pipe).write("row")
        assert reader.read() == b"row"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("", "is a folder"),
        ("market.csv/out.csv", "is a file, not a folder"),
        ("x" * 300, "too long"),
        ("loop", "leads back to itself"),
    ],
)
@posix_only
def test_an_unwritable_path_is_a_clear_error(save, tmp_path, name, message):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match=message):
        check_outputs([output(save("").parent / name)])


@posix_only
def test_an_input_is_recognised_under_any_name(save, tmp_path):
    market = save("old")
    (tmp_path / "soft").symlink_to(market)
    (tmp_path / "hard").hardlink_to(market)
    check_outputs([output(save("", "other.csv")), None], [market, None])
    for name in ("market.csv", "soft", "hard", "absent/../market.csv"):
        with pytest.raises(InputError, match="would overwrite the input"):
            check_outputs([output(tmp_path / name)], [None, market])


@pytest.mark.parametrize(("other", "message"), [("link", "both name"), ("new/below", "needs a folder")])
@posix_only
def test_two_outputs_cannot_share_a_place(tmp_path, other, message):
    (tmp_path / "link").symlink_to("new")
    with pytest.raises(InputError, match=message):
        check_outputs([output(tmp_path / other), output(tmp_path / "new")])


@pytest.mark.parametrize("text", ["plain", 'a "b"', "two\nlines", "a,b", "", "=1", "λ"])
def test_a_table_of_ours_is_recognised_whatever_its_cells(save, text):
    rows = [csv_line([text, number, None, text]) for number in (0, -1.5e-9, float("inf"))]
    assert csv_kind("a table", "a,b,c,d", text_columns=1).recognises(save("a,b,c,d\n" + "".join(rows)))
