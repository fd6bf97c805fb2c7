"""Wherever the table is in the text, and however it is split, it is the same table."""

import pytest

from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.text.dialect import split_lines
from robusttrend_cli.tables.text.layout import settle_layout
from tests.tables.helpers import read, refusal, times_of, values_of, warnings_of

HEADER = "time,value\n"
ROWS = ["2024-01-01,1.5\n", "2024-01-02,-2\n", "2024-01-03,30\n"]
BODY = "".join(ROWS)
PLAIN = HEADER + BODY
TIMES = [f"2024-01-0{day}T00:00:00" for day in (1, 2, 3)]


def between(line):
    return HEADER + ROWS[0] + line + ROWS[1] + ROWS[2]


SAME_TABLE = {
    "semicolons": PLAIN.replace(",", ";"),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs": PLAIN.replace(",", "\t"),
    "pipes": PLAIN.replace(",", "|"),
    "one space": PLAIN.replace(",", " "),
    "aligned": PLAIN.replace(",", "     "),
    "aligned with decimal commas": PLAIN.replace(",", "   ").replace(".", ","),
    "padded": PLAIN.replace(",", " , "),
    "padded quotes": '"time", "value"\n' + BODY.replace(",", ', "').replace("\n", '"\n'),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "doubled cr": PLAIN.replace("\n", "\r\r\n"),
    "mixed ends": HEADER + BODY.replace("\n", "\r\n", 1),
    "no last end": PLAIN.rstrip(),
    "ctrl-z": PLAIN + "\x1a",
    "mark before a quoted header": '\ufeff"time","value"\r\n' + BODY.replace("\n", "\r\n"),
    "sep line": "sep=;\n" + PLAIN.replace(",", ";"),
    "comments": '# made by "us\n# 1,2,3\n#\n' + PLAIN,
    "annotation rows": "#kind,double\n#default,0\n" + PLAIN,
    "commented header": "# notes\n# " + PLAIN,
    "title": "Sales, by day\n\n" + PLAIN,
    "title of one cell": "Report 2024\n" + PLAIN,
    "padded title": "Sales,\n,\n" + PLAIN,
    "export details": "Station,Hilltop\nExported,2024-02-01\nRows,3\n" + PLAIN,
    "units row": HEADER + "yyyy-mm-dd,°C\n" + BODY,
    "no units": HEADER + ",-\n" + BODY,
    "group names above": ",Readings\n" + PLAIN,
    "index named below": "Price,value\nTicker,ACME\ntime,\n" + BODY,
    "header in another dialect too": "time;value\ntime,value\n" + BODY.replace(",", ";"),
    "rule under the header": "time        value\n----------  -----\n" + BODY.replace(",", "  "),
    "blank after the header": HEADER + "\n" + BODY,
    "blank between": between("\n"),
    "spaces between": between("   \n"),
    "delimiters between": between(",\n"),
    "comment between": between("# restarted, sorry\n"),
    "header again": between(HEADER),
    "blank end": PLAIN + "\n\n \n",
    "delimiters at the end": PLAIN + ",\n,\n",
    "total": PLAIN + "Total,29.5\n",
    "row count": PLAIN + "(3 rows)\n",
    "trailing delimiters": PLAIN.replace("\n", ",\n"),
    "trailing delimiters on rows only": HEADER + BODY.replace("\n", ",\n"),
    "trailing delimiter on the header only": "time,value,\n" + BODY,
    "a wider title": "Logger,Hilltop,v2,main.prog\n" + PLAIN,
    "formats row": HEADER + "10d,8n\n" + BODY,
    "commented header and units": "# time,value\n# day,kWh\n#\n" + BODY,
    "code fence": f"```csv\n{PLAIN}```\n",
}


@pytest.mark.parametrize("text", SAME_TABLE.values(), ids=SAME_TABLE)
def test_is_the_same_table(text):
    dataset = read(text)
    assert [dataset.sheet.name(i) for i in range(dataset.sheet.table.num_columns)] == [
        "time",
        "value",
    ]
    assert (times_of(dataset), values_of(dataset)) == (TIMES, [1.5, -2, 30])
    assert not warnings_of(dataset)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1\n2\n3\n", [1, 2, 3]),
        ("7", [7]),
        ("NaN\n2\n3\n", [None, 2, 3]),
        ("1\n2\n\n4\n\n\n", [1, 2, None, 4]),
        ("value\n\n2\n3\n", [None, 2, 3]),
        ('value\n1\n2\n""\n', [1, 2, None]),
        ("value\n#N/A\n2\n", [None, 2]),
        ("value\n1\n# a comment\n2\n", [1, 2]),
        ("Page load time\n1\n2\n", [1, 2]),
        ("sensor 1\n5\n6\n", [5, 6]),
        ("host,value\na\nb,7\n", [None, 7]),
        ("Load, mean\n1\n2\n", [1, 2]),
        ("Load time\n5 ms\n1 s\n", [0.005, 1]),
        ("A title\n\nvalue\n1\n2\n", [1, 2]),
        ("value\n[kWh]\n1\n2\n", [1, 2]),
        ("value\n1,5\n2,5\n", [1.5, 2.5]),
        ("1,5\n2\n1,25\n", [1.5, 2, 1.25]),
        ("1 234,5\n2 000,5\n", [1234.5, 2000.5]),
        ("t,v\n1,5\n2,7\n", [5, 7]),
        ("1,5\n2,7\n3,4\n", [5, 7, 4]),
        ("1 5\n2 7\n3 4\n", [5, 7, 4]),
        ("1 500\n2 700\n3 400\n", [500, 700, 400]),
        ("t,v\n1,5\n2\n3,7\n", [5, None, 7]),
        (",0\n0,5\n1,7\n", [5, 7]),
        ("time,0\n2024-01-01,5\n2024-01-02,7\n", [5, 7]),
        ("2024-01-01,NA\n2024-01-02,7\n", [None, 7]),
        ("host,value\na,NA\nb,7\n", [None, 7]),
        ("Details,Readings\nhost,value\na,5\nb,7\n", [5, 7]),
        ("id,value\n#1,5\n#2,7\n", [5, 7]),
        ('"x" "value"\n"1" 10 5\n"2" 20 7\n', [5, 7]),
        ("time value\n2024-01-01 10:00 5\n2024-01-01 11:00 7\n", [5, 7]),
        ("| t | v |\n|---|--:|\n| 1 | 5 |\n| 2 | 7 |\n", [5, 7]),
        ("┌───┬───┐\n│ t │ v │\n├───┼───┤\n│ 1 │ 5 │\n│ 2 │ 7 │\n└───┴───┘\n", [5, 7]),
        ('"day","x"\n"1",2024-01-01,5\n"2",2024-01-02,7\n', [5, 7]),
        ('"day" "x"\n"1" 2024-01-01 10:00 5\n"2" 2024-01-01 11:00 7\n', [5, 7]),
        ("a value UTC\n1 5 2024-01-01 10:00\n1 7 2024-01-01 11:00\n", [5, 7]),
        ("09:59  a  value\n10:00  1  5\n\n10:00  a  value\n10:01  2  7\n", [5, 7]),
        ("a,2024\nb,1987\nc,5\n", [2024, 1987, 5]),
        ("a,2024\nb,7\na,5\n", [2024, 7, 5]),
        ("name,tags,v\na,1;22222;3,5\nb,4;55555;6,7\n", [5, 7]),
        ("a,server 12345 down,5\nb,server 54321 up,7\n", [5, 7]),
        ('t,note,v\n1,"two\nlines",5\n2,"a ""b"", c",7\n', [5, 7]),
        ('t,v,note\n1,5,"never closed\n2,7,x\n3,9,"again\n', [5, 7, 9]),
        ('t;note;v\n1;",\n";0,5\n', [0.5]),
        ('t,size,v\n1,3" pipe,5\n2,none,7\n', [5, 7]),
        ("region,value\nTotal,5\nTotal,7\n", [5, 7]),
    ],
)
def test_no_row_is_lost_or_cut(text, values):
    assert values_of(read(text)) == values


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("value\noops\n1\n2\n", "line 2, column 'value': 'oops' is not a number"),
        ("value\n1\n2\noops\n", "line 4, column 'value': 'oops' is not a number"),
        ("host,value\na,oops\nb,1\nc,2\n", "line 2"),
        ("value,host\n1,a\n2,b\noops,c\n", "line 4"),
        ("2024-01-01,oops\n2024-01-02,1\n2024-01-03,2\n", "line 1"),
        ('# c\nt,note,value\n1,"a\nb",5\n\n2,c,6\n3,d,oops\n', "line 7"),
        (PLAIN + "2024-01-0", "line 5, column 'time'"),
        (between("2024-01-01,12,5\n"), "line 3: has 3 cells, but the table has 2"),
        ("t,value\n1,12,5\n2,13,5\n", "line 2: has 3 cells"),
        ("t  a  value\n1  2  3\n2     4\n3  5  6\n", "line 3: has 2 of 3 cells"),
        ("year\n2001\n2002\n2003\n", "column 'year': holds years"),
        ("\n \n", "there is no data"),
    ],
)
def test_refuses_with_the_line(text, message):
    assert message in refusal(text)


def test_warns_of_a_footer_that_it_does_not_know():
    dataset = read(PLAIN + "\nSource: our own meter\n")
    assert values_of(dataset) == [1.5, -2, 30]
    assert "line 6: 'Source: our own meter' is not a row" in warnings_of(dataset)


def test_years_may_name_the_columns():
    guessed = read("host,2024\na,5\nb,7\n")
    assert values_of(guessed) == [5, 7]
    assert "--no-header" in warnings_of(guessed)
    evident = read("host,2023,2024\na,1,5\nb,2,7\n", columns=["2024"])
    assert (values_of(evident), warnings_of(evident)) == ([5, 7], "")
    assert values_of(read("host,2024,target\na,5,1\nb,7,2\n", columns=["2024"])) == [5, 7]


def test_overrides():
    assert values_of(read("1\n2\n3\n", header=True)) == [2, 3]
    assert values_of(read("9\n9\n1\n2\n", skip_rows=2)) == [1, 2]
    assert values_of(read("t:v\n1:50\n2:70\n", delimiter=":")) == [50, 70]
    assert values_of(read("1,5\n2,5\n", decimal=",")) == [1.5, 2.5]
    assert "line 1" in refusal("value\n1\n2\n", header=False)


def test_a_header_and_one_row_settle_the_layout():
    layout = settle_layout(split_lines("# hello\ntime;load\n2024-01-01 10:00;1,5\n"), Hints())
    assert (layout.dialect.delimiter, layout.names, layout.start) == (";", ("time", "load"), 2)
    assert (layout.kinds, layout.decimal) == (("date", "number"), ",")
