import csv

import pytest

from ballcover.batch.summary import BatchRow, check_summary, write_summary


def read(folder, delimiter=","):
    with open(folder / "summary.csv", newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file, delimiter=delimiter))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1", "a;=1", 'a;"=1', "a\n=1"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula(tmp_path, text, delimiter):
    write_summary(tmp_path, [BatchRow(text, "done", (tmp_path / text,), message=text)])
    cells = [cell.lstrip() for line in read(tmp_path, delimiter) for cell in line]
    assert not [cell for cell in cells if cell.startswith(tuple("=+-@"))]
    assert read(tmp_path)[1][0].replace("'", "") == text


def test_ordinary_text_and_numbers_are_unchanged(tmp_path):
    write_summary(tmp_path, [BatchRow('é, "a-b".stl', "done", (tmp_path / "a.json", tmp_path / "a.csv"), 3, 1e-5)])
    assert (tmp_path / "summary.csv").read_bytes().startswith(b"\xef\xbb\xbfinput,")
    assert read(tmp_path)[1] == ['é, "a-b".stl', "done", "a.json | a.csv", "3", "1e-05", "", "", "", ""]
    check_summary(tmp_path)
