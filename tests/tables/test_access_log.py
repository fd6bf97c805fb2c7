"""The logs of web servers, in batch and stream alike."""

import gzip
import json

import pytest

from tests.prepare.helpers import log_line

STAMP = "[10/Oct/2024:13:55:36 -0700]"
READ = {
    f'127.0.0.1 - frank {STAMP} "GET /a.gif HTTP/1.0" 200 2326': {
        "client": "127.0.0.1",
        "ident": "-",
        "user": "frank",
        "time": "2024-10-10T13:55:36-07:00",
        "method": "GET",
        "path": "/a.gif",
        "protocol": "HTTP/1.0",
        "status": "200",
        "bytes": "2326",
        "referer": "",
    },
    f'::1 - - {STAMP} "POST /a b?c=\\"d\\" HTTP/2.0" 304 - "http://x/, y" "A (b; \\"c\\")"': {
        "client": "::1",
        "path": '/a b?c=\\"d\\"',
        "bytes": "0",
        "referer": "http://x/, y",
        "agent": 'A (b; \\"c\\")',
    },
    f'10.0.0.1 - Jo Doe {STAMP} "-" 408 0 "-" "-" "1.2.3.4" 0.012': {
        "user": "Jo Doe",
        "method": "",
        "path": "-",
        "extra": '"1.2.3.4" 0.012',
    },
    f'shop.example:443 10.0.0.1 - - {STAMP} "\\x16\\x03" 400 157 "-" "é"': {
        "client": "shop.example:443 10.0.0.1",
        "path": "\\x16\\x03",
        "agent": "é",
    },
}


@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_each_field_gets_its_column(either, end):
    rows = either(stdin=end.join(READ) + end).rows()
    assert len(rows) == len(READ)
    for row, expected in zip(rows, READ.values(), strict=True):
        assert expected.items() <= row.items()


def test_its_columns_take_the_usual_flags(either):
    log = "".join(log_line(second, status=500 if second % 4 else 200) for second in range(120))
    flags = ("--every", "1m", "--agg", "sum", "-g", "status", "--to", "jsonl")
    records = map(json.loads, either(*flags, stdin=gzip.compress(log.encode())).stdout.splitlines())
    totals = sorted((each["status"], each["bytes"]) for each in records)
    assert totals == [("200", 15 * 512)] * 2 + [("500", 45 * 512)] * 2


def test_a_message_among_the_requests_is_left_out_with_a_warning(either):
    done = either(stdin=f"==> access.log <==\n{log_line(0)}\n{log_line(1)}")
    assert len(done.rows()) == 2 and "line 1: '==> access.log <==' is not a request" in done.stderr


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (log_line(1)[:60] + log_line(2), "line 2: '192.0.2.1"),
        (log_line(1).replace("03/Mar", "31/Feb"), "line 2, column 'time'"),
        (log_line(1)[:-4], "line 2: the input ends in the middle"),
    ],
    ids=["damaged", "no such date", "cut short"],
)
def test_a_bad_request_is_an_error(subcommand, either, bad, message):
    done = either(*["--on-error", "stop"] * (subcommand == "stream"), stdin=log_line(0) + bad)
    assert done.status == 1 and message in done.stderr


def test_numbered_columns_are_those_of_plain_text(either):
    lines = "".join(f'10.0.0.1 - - {STAMP} "GET / HTTP/1.0" 200 {size}\n' for size in (5, 6, 7))
    assert either("-c", "column8", "--no-time", stdin=lines).numbers("column8") == [5, 6, 7]
