"""Compressed input is read as its own tool reads it, by batch and by stream."""

import bz2
import gzip
import lzma
import struct
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from robusttrend_cli.tables.compression import CODECS, codec_of

FIRST, SECOND = b"t,value\n1,5\n2,6\n", b"3,7\n4,8\n"
PACKERS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": partial(pa.compress, codec="zstd", asbytes=True),
    "lz4": partial(pa.compress, codec="lz4", asbytes=True),
}
each_codec = pytest.mark.parametrize("pack", PACKERS.values(), ids=PACKERS)


def as_pzstd(data):
    """Each frame follows a skippable one that gives its size."""
    frame = PACKERS["zstd"](data)
    return struct.pack("<III", 0x184D2A50, 4, len(frame)) + frame


WHOLE = {
    **{f"{n} with an empty member": p(FIRST) + p(b"") + p(SECOND) for n, p in PACKERS.items()},
    "bz2 that starts with one": bz2.compress(b"") + bz2.compress(FIRST + SECOND),
    "xz with padding": lzma.compress(FIRST) + bytes(8) + lzma.compress(SECOND) + bytes(4),
    "gzip with padding": gzip.compress(FIRST) + gzip.compress(SECOND) + bytes(100_000),
    "pzstd": as_pzstd(FIRST) + as_pzstd(SECOND),
}


@pytest.mark.parametrize("data", WHOLE.values(), ids=WHOLE)
def test_every_member_is_read(either, data):
    run = either(stdin=data)
    assert (run.numbers("value"), run.stderr) == ([5, 6, 7, 8], "")


@each_codec
@pytest.mark.parametrize(
    "spoil",
    [lambda m: b"\x07" + m[1:], lambda m: m[:3], lambda m: m[:-3], lambda m: m + b"5,9\n"],
    ids=["start", "cut early", "cut late", "text after"],
)
def test_a_damaged_second_member_is_an_error(either, pack, spoil):
    run = either(stdin=pack(FIRST) + spoil(pack(SECOND)))
    assert run.status == 1 and "damaged or cut short" in run.stderr


@pytest.mark.parametrize("codec", [c for c in CODECS if c.compress], ids=lambda codec: codec.name)
def test_what_is_written_reads_back(either, codec):
    name = f"out.csv{codec.suffix}"
    assert either("-o", name, stdin=FIRST + SECOND).status == 0
    assert codec_of(Path(name).read_bytes()) is codec
    assert either(name, "--prefix", "new_").numbers("value") == [5, 6, 7, 8]


def test_a_log_that_packs_six_hundred_times_is_read(either, tmp_path):
    """283 MB of it, in few rows so as to be quick."""
    member = gzip.compress(b"5," + b"sensor ok " * 100_000 + b"\n")
    (tmp_path / "log.gz").write_bytes(
        gzip.compress(b"value,note\n" + b"5,a\n" * 1_000) + member * 283
    )
    assert either("log.gz", "-o", "out.parquet").status == 0
    assert pq.read_metadata(tmp_path / "out.parquet").num_rows == 1_283
