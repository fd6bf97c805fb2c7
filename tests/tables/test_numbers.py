import math

import pytest

from robusttrend_cli.tables.arrays import texts
from robusttrend_cli.tables.hints import Hints
from robusttrend_cli.tables.numbers import parse_numbers, settle_numbers
from tests.tables.helpers import read, refusal, values_of, warnings_of


def table(cells, delimiter="\t"):
    rows = [f'{row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells)]
    return f"t{delimiter}value\n" + "".join(rows)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["-.18", "+2", "3.", "1E+03", " 4 "], [-0.18, 2, 3, 1000, 4]),
        (["1,5", "-2,25", "3", "1,5e3"], [1.5, -2.25, 3, 1500]),
        (["0,125", "1,250"], [0.125, 1.25]),
        (["1.250", "2.500"], [1.25, 2.5]),
        (["1,234.5", "2,000", "12"], [1234.5, 2000, 12]),
        (["1.234,5", "2.000", "12"], [1234.5, 2000, 12]),
        (["1,234,567", "2,000"], [1234567, 2000]),
        (["1.234.567", "2.000"], [1234567, 2000]),
        (["12,34,567.5", "1"], [1234567.5, 1]),
        (["1 234,5", "2\u00a0000", "3\u202f000,25"], [1234.5, 2000, 3000.25]),
        (["1'234.5", "2’000"], [1234.5, 2000]),
        (["$1,200.50", "-$3", "$-4", "($5.00)", "6"], [1200.5, -3, -4, -5, 6]),
        (["1,50 €", "-2,00 €"], [1.5, -2]),
        (["USD 5", "USD 6"], [5, 6]),
        (["4.96%", "-2 %", "0"], [4.96, -2, 0]),
        (["(3.5)", "2-", "−1", "１２"], [-3.5, -2, -1, 12]),
        (["25 kb/s", "30 kb/s"], [25, 30]),
        (["954 b/s", "1.5 kb/s", "2 Mb/s"], [954, 1500, 2e6]),
        (["1.5 kW", "2 MW"], [1500, 2e6]),
        (["512 B", "1 KiB", "2 MiB"], [512, 1024, 2 * 1024**2]),
        (["950", "1.5K", "2M", "3B"], [950, 1500, 2e6, 3e9]),
        (["250 ms", "2 s", "1.5 min"], [0.25, 2, 90]),
        (["21.5 °C", "-3 °C"], [21.5, -3]),
        (["5 W/m²", "6 W/m²"], [5, 6]),
        (["1", "inf", "-Infinity", "1 000"], [1, math.inf, -math.inf, 1000]),
    ],
)
def test_spellings(cells, values):
    dataset = read(table(cells))
    assert values_of(dataset) == pytest.approx(values, rel=1e-15)
    assert not warnings_of(dataset)


def test_words_for_missing():
    words = ["", " ", "NaN", "n/a", "NULL", "None", ".", "-", ":", "***", "#DIV/0!", "unavailable"]
    assert values_of(read(table(["1", *words]))) == [1] + [None] * len(words)


@pytest.mark.parametrize(
    "cell",
    ["ca. 5", "12abc", "~0.5", "1.2.3", "1,23", "0x10", "1_000", "5²", "--5", "(5", "5%", "1-2"],
)
def test_other_text_is_an_error_with_its_line(cell):
    assert refusal(table(["1.5", "2.5", cell, "4.5"])).startswith("line 4, column 'value': ")


@pytest.mark.parametrize("cells", [["$1", "$2", "€3"], ["1 kg", "2 kg", "3 lb"], ["1%", "2%", "3"]])
def test_units_are_not_mixed(cells):
    assert "line 4" in refusal(table(cells))


def test_an_open_decimal_mark_is_never_guessed_silently():
    assert "--decimal" in refusal(table(["1,234", "2,345"]))
    assert "--decimal" in refusal(table(["987", "1.023"], ";"))
    for delimiter, mark, first in [(",", ",", 1234), (";", ",", 1.234), (";", ".", 1.234)]:
        dataset = read(table([f"1{mark}234", f"2{mark}345"], delimiter))
        assert values_of(dataset)[0] == first
        assert "--decimal" in warnings_of(dataset)


def test_the_flag_or_another_column_settles_the_decimal_mark():
    assert values_of(read(table(["1,234"]), decimal=".")) == [1234]
    assert values_of(read(table(["1,234"]), decimal=",")) == [1.234]
    assert values_of(read("other;value\n0,5;1.234\n1,5;987\n")) == [1234, 987]


def test_na_values_match_as_text_and_as_numbers():
    dataset = read(table(["-200,0", "-200", "Off", "1,5"]), na_values=["-200", "off"])
    assert values_of(dataset) == [None, None, None, 1.5]


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        (["5", "-999", "6", "-999"], True),
        (["5", "9999.9", "6", "9999.9"], True),
        (["5", "-999", "6"], False),
        (["95", "99", "97", "99"], False),
    ],
)
def test_warns_of_a_likely_sentinel(cells, warned):
    assert ("--na-value" in warnings_of(read(table(cells)))) == warned


def test_later_cells_are_read_in_the_settled_spelling():
    spelling = settle_numbers(texts(["1,5 kB"]), Hints())
    parsed = parse_numbers(texts(["2 MB", "1.5 kB", "NA", "3 kg"]), spelling, Hints())
    assert parsed.values[0] == 2000
    assert parsed.failed.tolist() == [False, True, False, True]
