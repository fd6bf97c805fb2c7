"""The result of a run: records for a file or a pipe, and tables for a terminal.

They hold the scores on the user's series, or our figures beside the paper's.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from robusttrend_cli.cli.checks import goes_to_terminal
from robusttrend_cli.cli.compare.subjects import Standing, Subject
from robusttrend_cli.cli.terminal import drawn_table
from robusttrend_cli.compare.paper import Finding
from robusttrend_cli.compare.scoring import Evaluation, Scorer, Truth
from robusttrend_cli.tables.dataset import Dataset
from robusttrend_cli.tables.formats import Destination, Format
from robusttrend_cli.tables.outputs import Output, printable
from robusttrend_cli.tables.writing import CsvStyle, Record, spelled_pairs, write_records

FOOTNOTES = {
    "truth": "A method tuned on the truth has its best parameters, which real use would not know. "
    "robusttrend never sees the truth.",
    "holdout": "holdout_mae is the mean miss on blocks of values hidden from the fit. It includes "
    "their noise, so a small lead can mean a much better trend. Look at --plot too.",
}
_ADJUSTED = "Every method got the values less their seasons; --period none leaves them in."
_SYMBOLS = {"gamma": "γ", "lambda1": "λ1", "lambda2": "λ2"}

_PAPER_TITLES = {
    "accuracy": "{} by share of outliers",
    "change_points": "At the change points, with 5% outliers",
    "ablations": "Ablations, with 5% outliers",
    "online": "Online, on a step and a later dip",
}


@dataclass(frozen=True)
class Board:
    records: Sequence[Record]
    tables: Sequence[tuple[str, list[list[str]]]]
    """Each has a title, and rows of which the first is the header."""
    footnotes: Sequence[str]


def publish(
    output: Output, board: Board, destination: Destination, dataset: Dataset | None
) -> None:
    if destination.format is None and goes_to_terminal(destination.path):
        _draw(board)
        return
    format = destination.format_for(dataset.sheet.format if dataset else Format.CSV)
    style = CsvStyle.like(dataset, destination) if dataset else None
    write_records(output, board.records, destination._replace(format=format), style)


def _draw(board: Board) -> None:
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    for title, rows in board.tables:
        table = drawn_table(rows)
        table.columns[0].no_wrap = True
        console.print(printable(title), style="bold")
        console.print(table, "")
    for footnote in board.footnotes:
        console.print(printable(footnote), style="dim")


def score_board(standings: Sequence[Standing]) -> Board:
    records = [
        _record(each.subject, name, evaluation)
        for each in standings
        for name, evaluation in each.evaluations.items()
    ]
    notes = dict.fromkeys(f"{each['method']}: {each['note']}" for each in records if each["note"])
    tables = [(each.subject.title, _table(each)) for each in standings]
    adjusted = [_ADJUSTED] if any(each.subject.seasons_removed for each in standings) else []
    return Board(records, tables, [*notes, *adjusted, FOOTNOTES[standings[0].subject.scorer.name]])


def tuned_on(evaluation: Evaluation, scorer: Scorer) -> str:
    return scorer.name if evaluation.trials else "none"


def short_parameters(evaluation: Evaluation) -> str:
    """Without the terms that the method lacks."""
    present = {
        _SYMBOLS.get(name, name): value if isinstance(value, str) else _rounded(value)
        for name, value in evaluation.parameters.items()
        if value != float("inf") and value != 0
    }
    return spelled_pairs(present)


def _rounded(number: float) -> str:
    """To three digits, and 2900 rather than 2.9e+03."""
    return f"{float(f'{number:.3g}'):g}"


def _record(subject: Subject, name: str, evaluation: Evaluation) -> Record:
    scorer = subject.scorer
    adjustment = {} if isinstance(scorer, Truth) else {"seasons_removed": subject.seasons_removed}
    return {
        "series": subject.name,
        "method": name,
        **{score: evaluation.scores.get(score) for score in scorer.score_names},
        "seconds": evaluation.seconds and round(evaluation.seconds, 6),
        "parameters": evaluation.parameters,
        "tuned_on": tuned_on(evaluation, scorer),
        "status": evaluation.status,
        "note": evaluation.note,
        **adjustment,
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


def paper_board(findings: Sequence[Finding], seeds: int) -> Board:
    tables: dict[str, dict[str, dict[str, str]]] = {}
    for finding in findings:
        for score in finding.figures:
            title, heading = _paper_place(finding, score)
            row = tables.setdefault(title, {}).setdefault(finding.method, {})
            row[heading] = _paper_cell(finding, score)
    footnotes = [
        f"Mean ± standard deviation over seeds ({seeds}); in brackets, any published figure. "
        "The series is our reconstruction of the paper's.",
        FOOTNOTES["truth"],
    ]
    drawn = [(title, _paper_rows(cells)) for title, cells in tables.items()]
    return Board([_paper_record(finding) for finding in findings], drawn, footnotes)


def _paper_place(finding: Finding, score: str) -> tuple[str, str]:
    """The title of the table, and the heading of the column."""
    experiment, label = finding.experiment, score.upper() if score in ("mse", "mae") else score
    heading = f"{experiment.outlier_ratio:.0%}" if experiment.table == "accuracy" else label
    return _PAPER_TITLES[experiment.table].format(label), heading


def _paper_cell(finding: Finding, score: str) -> str:
    (mean, spread), published = finding.figures[score], finding.published.get(score)
    digits = {"delay": 1, "overshoot": 2, "dip": 2}.get(score, 4)
    ours = "±".join(f"{figure:.{digits}f}" for figure in (mean, spread) if figure is not None)
    return ours if published is None else f"{ours} ({published:.4f})"


def _paper_rows(cells: dict[str, dict[str, str]]) -> list[list[str]]:
    headings = list(next(iter(cells.values())))
    rows = ([method, *(row.get(each, "") for each in headings)] for method, row in cells.items())
    return [["method", *headings], *rows]


def _paper_record(finding: Finding) -> Record:
    figures: dict[str, float | None] = {}
    for score, (mean, spread) in finding.figures.items():
        figures |= {score: mean, f"{score}_sd": spread}
        if finding.experiment.outlier_ratio is not None:
            figures[f"{score}_published"] = finding.published.get(score)
    return {
        "table": finding.experiment.table,
        "outlier_ratio": finding.experiment.outlier_ratio,
        "method": finding.method,
        **figures,
        "seeds": len(finding.runs),
        "tuned_on": tuned_on(finding.evaluation, finding.runs[0][0]),
        "status": finding.evaluation.status,
    }
