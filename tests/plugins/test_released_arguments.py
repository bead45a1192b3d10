"""Arguments that a release took, and that the package itself no longer passes."""

from types import SimpleNamespace

from weaklink.plugin import read_sheet


def test_read_sheet_keeps_within_the_rows_that_it_is_given(tmp_path):
    (path := tmp_path / "tests.csv").write_text("a,b\n9,9\nx,y\n1,2\n3,4\n5,6\n")
    sheet = read_sheet(path, within=SimpleNamespace(header=3, last=5))
    assert (sheet.columns, list(sheet.rows)) == (("x", "y"), [4, 5])
