"""What spreadsheet programs put into workbooks."""

import zipfile
from dataclasses import replace

import openpyxl
import pytest

import dsirp
from table_cases import SAMPLES

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def book():
    return openpyxl.load_workbook(SAMPLES / "tables-2.xlsx")


def read(book, folder, old=b"", new=b""):
    book.save(folder / "plain.xlsx")
    with (
        zipfile.ZipFile(folder / "plain.xlsx") as plain,
        zipfile.ZipFile(folder / "book.xlsx", "w") as edited,
    ):
        for name in plain.namelist():
            edited.writestr(name, plain.read(name).replace(old, new))
    return dsirp.read_tables(folder / "book.xlsx")


def test_a_line_break_in_an_address(book, tmp_path):
    assert "Mill\r\nLane 4" in read(book, tmp_path, b"Mill Lane", b"Mill_x000D_\nLane").details["address"]


@pytest.mark.parametrize("name", ["a\ufffeb", "a_x000D_b", "a_x005F_x000D_b", "a_x0041_"])
def test_names_that_xml_cannot_hold_come_back(tmp_path, name):
    instance = dsirp.generate(1, 1)
    dsirp.write_instance(
        replace(instance, chain=replace(instance.chain, customers=[name])), tmp_path / "a.xlsx"
    )
    assert dsirp.read_tables(tmp_path / "a.xlsx").chain.customers == (name,)


@pytest.mark.parametrize(("cells", "row"), [((1, True), 3), ((True, 1), 2)])
def test_true_is_not_one(book, tmp_path, cells, row):
    book["demand"]["D2"], book["demand"]["D3"] = cells
    with pytest.raises(dsirp.InputError, match=f"sheet demand, row {row}: quantity 'True'"):
        read(book, tmp_path)


def test_merged_cells_are_pointed_out_unless_they_are_a_title(book, tmp_path):
    book["demand"].insert_rows(1)
    book["demand"].merge_cells("A1:D1")
    assert read(book, tmp_path).doubts == ()
    book["demand"].merge_cells("D3:D4")
    with pytest.warns(dsirp.InputWarning, match="sheet demand: the cells 'D3:D4' are merged"):
        read(book, tmp_path)


def test_strict_open_xml_is_called_so(book, tmp_path):
    usual, strict = b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
    with pytest.raises(dsirp.InputError, match="Strict Open XML"):
        read(book, tmp_path, usual, strict)


def test_what_openpyxl_does_not_support_gives_no_warning(book, tmp_path):
    validation = b'<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    assert read(book, tmp_path, b"</worksheet>", validation).chain.customers == ("A", "B", "C")
