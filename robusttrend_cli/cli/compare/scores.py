"""The score table of the user's series."""

from collections.abc import Sequence

from robusttrend_cli.cli.compare.board import Board, spelled
from robusttrend_cli.cli.compare.subjects import Standing
from robusttrend_cli.cli.records import Record
from robusttrend_cli.compare.contest import Entry
from robusttrend_cli.compare.judges import Judge

FOOTNOTES = {
    "truth": "A method tuned on the truth has its best parameters, which real use would not know. "
    "robusttrend never sees the truth.",
    "holdout": "holdout_mae is the mean miss on values hidden from the fit, their noise included. "
    "Tuning uses other hidden values. It rewards following cycles and correlated noise, so look "
    "at --plot too.",
}
_SYMBOLS = {"gamma": "γ", "lambda1": "λ1", "lambda2": "λ2"}


def score_board(standings: Sequence[Standing]) -> Board:
    records = [
        {"series": each.subject.name, **_record(name, entry, each.subject.judge)}
        for each in standings
        for name, entry in each.entries.items()
    ]
    notes = dict.fromkeys(f"{each['method']}: {each['note']}" for each in records if each["note"])
    tables = [(each.subject.name, _table(each)) for each in standings]
    return Board(records, tables, [*notes, FOOTNOTES[standings[0].subject.judge.name]])


def tuned_on(entry: Entry, judge: Judge) -> str:
    return judge.name if entry.trials else "none"


def short_parameters(entry: Entry) -> str:
    """Without the terms that the method lacks."""
    present = {
        _SYMBOLS.get(name, name): value if isinstance(value, str) else _rounded(value)
        for name, value in entry.parameters.items()
        if value != float("inf") and value != 0
    }
    return spelled(present)


def _rounded(number: float) -> str:
    """To three digits, and 2900 rather than 2.9e+03."""
    return f"{float(f'{number:.3g}'):g}"


def _record(name: str, entry: Entry, judge: Judge) -> Record:
    return {
        "method": name,
        **{score: entry.scores.get(score) for score in judge.score_names},
        "seconds": entry.seconds and round(entry.seconds, 6),
        "parameters": entry.parameters,
        "tuned_on": tuned_on(entry, judge),
        "status": entry.status,
        "note": entry.note,
    }


def _table(standing: Standing) -> list[list[str]]:
    judge = standing.subject.judge
    rows = [
        [
            name,
            *(_figure(entry.scores.get(score), "#.4g") for score in judge.score_names),
            _figure(entry.seconds, ".4f"),
            tuned_on(entry, judge) if entry.scores else entry.status,
            short_parameters(entry),
        ]
        for name, entry in standing.entries.items()
    ]
    return [["method", *judge.score_names, "seconds", "tuned on", "parameters"], *rows]


def _figure(number: float | None, digits: str) -> str:
    return "" if number is None else format(number, digits).rstrip(".")
