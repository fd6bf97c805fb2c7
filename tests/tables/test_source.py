"""Encodings, compression, other formats and limits."""

import bz2
import gzip
import io
import lzma

import numpy as np
import pyarrow as pa
import pytest

from robusttrend_cli.tables import limits
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.reading import load_dataset
from robusttrend_cli.tables.source import Source
from tests.tables.helpers import read, refusal, values_of, warnings_of, zipped

TEXT = b"t,value\n1,5\n2,7\n"


PACKED = {
    "gzip": gzip.compress(TEXT),
    "gzip in two parts": gzip.compress(TEXT[:12]) + gzip.compress(TEXT[12:]),
    "bz2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zstd": pa.compress(TEXT, "zstd", asbytes=True),
    "zip": zipped({"a.csv": TEXT}),
}


@pytest.fixture
def load(tmp_path):
    def load(data):
        (tmp_path / "input").write_bytes(data)
        return load_dataset(tmp_path / "input", Hints())

    return load


@pytest.mark.parametrize("data", PACKED.values(), ids=PACKED)
def test_compression_is_told_from_the_content(load, data):
    assert values_of(load(data)) == [5, 7]
    with pytest.raises(InputError, match="damaged or cut short"):
        load(data[:-5])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"xl/workbook.xml": "", "docProps/app.xml": ""}), "Excel"),
        (b"\xd0\xcf\x11\xe0" + bytes(40), "Excel"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "holds 2 files"),
        (b"<!DOCTYPE html>\n<title>502</title>", "HTML"),
        (bytes(range(256)), "not CSV, Parquet, JSON or a workbook"),
        (b"", "no data"),
        (b"t,value\n", "a header but no rows"),
    ],
)
def test_says_what_else_it_is(load, data, message):
    with pytest.raises(InputError, match=message):
        load(data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_needs_no_flag(encoding):
    dataset = read("t,Größe\n1,5\n2,7\n".encode(encoding))
    assert (dataset.values[0].name, warnings_of(dataset)) == ("Größe", "")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Größe in €", "cp1252"), ("Температура воздуха", "cp1251"), ("きょうの気温データ", "cp932")],
)
def test_a_code_page_is_guessed_aloud(name, encoding):
    data = f"t,{name}\n1,5\n2,7\n".encode(encoding)
    guessed, told = read(data), read(data, encoding=encoding)
    assert guessed.values[0].name == told.values[0].name == name
    assert "--encoding" in warnings_of(guessed)
    assert not warnings_of(told)


def test_a_stray_byte_spoils_nothing_else():
    data = "city,value\nZürich,5\n".encode() + "Genève,7\n".encode("cp1252")
    assert read(data).sheet.table["city"].to_pylist() == ["Zürich", "Genève"]
    assert refusal(data, encoding="utf-8").startswith("line 3: not utf-8")


def test_limits(load, monkeypatch):
    assert "line 2: longer than the limit" in refusal(b"v\n" + b"1" * (limits.MAX_LINE_BYTES + 1))
    assert "past the limit of 20,000" in refusal(b"1," * limits.MAX_COLUMNS + b"1\n")
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MIB)
    with pytest.raises(InputError, match="unpacked data is larger than the limit of 1 MiB"):
        load(gzip.compress(b"1\n" * limits.MIB))


LARGE = b"value\n" + np.random.default_rng(0).bytes(5 * limits.MIB)


@pytest.mark.parametrize("start", [0, 3])
def test_a_large_file_is_read_whole_from_where_it_stands(tmp_path, start):
    (path := tmp_path / "large").write_bytes(LARGE)
    with io.FileIO(path) as file:
        file.seek(start)
        assert Source(file).read_rest() == LARGE[start:]


@pytest.mark.parametrize("changed", [LARGE + b"1\n", LARGE[:100]], ids=["grows", "shrinks"])
def test_a_large_file_that_changes_as_it_is_read_gives_what_it_then_holds(tmp_path, changed):
    (path := tmp_path / "large").write_bytes(LARGE)

    class Changing(io.FileIO):
        def readinto(self, memory):
            path.write_bytes(changed)
            return super().readinto(memory)

    with Changing(path) as file:
        assert Source(file).read_rest() == changed
