"""The score table of the user's series."""

from collections.abc import Sequence

from robusttrend_cli.cli.compare.board import Board, spelled
from robusttrend_cli.cli.compare.subjects import Standing
from robusttrend_cli.cli.records import Record
from robusttrend_cli.compare.scoring import Evaluation, Scorer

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
        {"series": each.subject.name, **_record(name, evaluation, each.subject.scorer)}
        for each in standings
        for name, evaluation in each.evaluations.items()
    ]
    notes = dict.fromkeys(f"{each['method']}: {each['note']}" for each in records if each["note"])
    tables = [(each.subject.name, _table(each)) for each in standings]
    return Board(records, tables, [*notes, FOOTNOTES[standings[0].subject.scorer.name]])


def tuned_on(evaluation: Evaluation, scorer: Scorer) -> str:
    return scorer.name if evaluation.trials else "none"


def short_parameters(evaluation: Evaluation) -> str:
    """Without the terms that the method lacks."""
    present = {
        _SYMBOLS.get(name, name): value if isinstance(value, str) else _rounded(value)
        for name, value in evaluation.parameters.items()
        if value != float("inf") and value != 0
    }
    return spelled(present)


def _rounded(number: float) -> str:
    """To three digits, and 2900 rather than 2.9e+03."""
    return f"{float(f'{number:.3g}'):g}"


def _record(name: str, evaluation: Evaluation, scorer: Scorer) -> Record:
    return {
        "method": name,
        **{score: evaluation.scores.get(score) for score in scorer.score_names},
        "seconds": evaluation.seconds and round(evaluation.seconds, 6),
        "parameters": evaluation.parameters,
        "tuned_on": tuned_on(evaluation, scorer),
        "status": evaluation.status,
        "note": evaluation.note,
    }


def _table(standing: Standing) -> list[list[str]]:
    scorer = standing.subject.scorer
    rows = [
        [
            name,
            *(_figure(evaluation.scores.get(score), "#.4g") for score in scorer.score_names),
            _figure(evaluation.seconds, ".4f"),
            tuned_on(evaluation, scorer) if evaluation.scores else evaluation.status,
            short_parameters(evaluation),
        ]
        for name, evaluation in standing.evaluations.items()
    ]
    return [["method", *scorer.score_names, "seconds", "tuned on", "parameters"], *rows]


def _figure(number: float | None, digits: str) -> str:
    return "" if number is None else format(number, digits).rstrip(".")
