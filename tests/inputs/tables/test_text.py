import gzip
import sqlite3
from pathlib import Path

import pytest
from remarks import Remarks
from saved_files import refusal, save

from scheduler.inputs.tables.text import read_text


@pytest.fixture(autouse=True)
def western_machine(monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "UTF-8")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_unicode_is_read_without_a_remark(encoding, line_end):
    text = "site,name\nJ1,Café Север 北\n"
    remarks = Remarks()
    assert read_text(save("a.csv", text.replace("\n", line_end), encoding), remarks) == text
    assert not remarks.warnings


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1252", "Café"),
        ("cp1252", "Järvenpää"),
        ("cp1252", "Müller Straße São João Peña Århus"),
        ("cp1252", "“20 °C” – O’Neil £5"),
        ("cp1250", "Północ Południe"),
        ("cp1250", "Příliš žluťoučký"),
        ("cp1251", "Север"),
        ("cp1253", "Οδός Ερμού"),
        ("cp1254", "Çağlayan Işıklı Sokağı"),
        ("cp1256", "شارع النيل"),
        ("cp932", "東京都 水道局 ポンプ"),
        ("gbk", "北京市 水厂"),
        ("cp949", "서울특별시 상수도"),
        ("cp850", "Almería"),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_reported(code_page, name):
    text = f"site,name\nJ1,{name}\n"
    remarks = Remarks()
    assert read_text(save("a.csv", text, code_page), remarks) == text
    (warning,) = remarks.warnings
    assert code_page in warning
    assert "row 2" in warning


def test_the_machines_own_code_page_settles_a_tie(monkeypatch):
    path = save("a.csv", "Győr", "cp1250")
    assert read_text(path) == "Gyõr"
    monkeypatch.setattr("locale.getencoding", lambda: "cp1250")
    assert read_text(path) == "Győr"


def test_a_line_added_in_a_code_page_does_not_garble_the_utf8_before_it():
    remarks = Remarks()
    path = save("a.csv", "Süd\nÉcole\n".encode() + "Café\n".encode("cp1252"))
    assert read_text(path, remarks) == "Süd\nÉcole\nCafé\n"
    assert "row 3 has 'Café'" in remarks.warnings[0]


def test_the_padding_of_old_editors_is_dropped():
    assert read_text(save("a.inp", b"[END]\r\n\x1a" + b"\0" * 500)) == "[END]\n"


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"\n\n<!DOCTYPE html>\n<html><body>[PIPES]</body></html>", "saved web page"),
        ("<!-- saved from a browser -->\n<HTML lang='en'>".encode("utf-16"), "saved web page"),
        (b"\x06\x09<EPANET2>\x03\x2d\x4e\x02\x09", "File > Export > Network"),
        (b"%PDF-1.7\n", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", ".xls"),
        (gzip.compress(b"[PIPES]", mtime=0), "Unpack"),
        (b"{\\rtf1\\ansi site,component}", "RTF"),
        (b'{"type": "FeatureCollection"}', "JSON"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (bytes(range(256)), "binary file"),
        ("a\nb\n".encode("utf-16")[:-1], "cut short"),
    ],
)
def test_another_kind_of_file_is_named(content, named):
    error = refusal(read_text, save("town.inp", content))
    assert named in str(error)
    assert error.file == Path("town.inp")


def test_a_database_a_folder_and_a_missing_file_are_named():
    database = sqlite3.connect("sched.db")
    database.execute("create table t (c)")
    database.close()
    assert "database" in str(refusal(read_text, Path("sched.db")))
    assert "folder" in refusal(read_text, Path()).cause
    assert "no such file" in refusal(read_text, Path("absent.csv")).cause


@pytest.mark.parametrize("line", [b"South\r\n", b"North2\r\n"], ids=["odd", "even"])
def test_a_line_appended_to_utf16_in_single_bytes_is_refused(line):
    error = refusal(read_text, save("a.csv", "name\r\nWest\r\n".encode("utf-16") + line))
    assert ("joined from two files" in error.remedy, error.row) == (True, 3)
