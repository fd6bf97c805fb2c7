import pytest

from tests.tables.helpers import read, refusal, times_of, values_of

FIRST = '{"time": "2024-01-01T01:00:00+01:00", "value": 1.5}'
SECOND = '{"value": 2, "time": "2024-01-02T00:00:00Z", "note": "x"}'

SAME_RECORDS = {
    "plain": f"{FIRST}\n{SECOND}\n",
    "marked, crlf and blanks": f"\ufeff{FIRST}\r\n  \r\n{SECOND}\r\n\r\n",
    "cr": f"{FIRST}\r{SECOND}",
    "array": f"[{FIRST}, {SECOND}]",
    "indented array": f"[\n{FIRST},\n{SECOND}\n]".replace(", ", ",\n  "),
    "comment and fence": f"```json\n// exported\n{FIRST}\n{SECOND}\n```\n",
    "a number as text": f"{FIRST}\n{SECOND}\n".replace(": 2,", ': "2",'),
}


@pytest.mark.parametrize("text", SAME_RECORDS.values(), ids=SAME_RECORDS)
def test_is_the_same_records(text):
    dataset = read(text)
    assert values_of(dataset) == [1.5, 2]
    assert times_of(dataset) == ["2024-01-01T00:00:00+00:00", "2024-01-02T00:00:00+00:00"]
    assert dataset.sheet.table["time"][0].as_py() == "2024-01-01T01:00:00+01:00"


@pytest.mark.parametrize("last", ["NaN", '"n/a"', "null"])
def test_nested_and_missing_values(last):
    text = f'{{"cpu": {{"user": 1}}}}\n{{}}\n{{"cpu": {{"user": {last}}}}}\n'
    assert values_of(read(text, columns=["cpu.user"])) == [1, None, None]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('{"value": 3', "line 4: not valid JSON"),
        ("null", "line 4: expected a JSON object"),
        ('{"value": "oops"}', "line 4, column 'value': 'oops' is not a number"),
        ('{"value": true}', "line 4, column 'value': 'true' is not a number"),
    ],
)
def test_refuses_with_the_line(line, message):
    assert message in refusal(f"{FIRST}\n\n{SECOND}\n{line}\n")
