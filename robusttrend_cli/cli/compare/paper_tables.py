"""The paper's tables, with our figures beside the published ones."""

from collections.abc import Sequence

from robusttrend_cli.cli.compare.board import Board
from robusttrend_cli.cli.compare.scores import FOOTNOTES, tuned_on
from robusttrend_cli.cli.records import Record
from robusttrend_cli.compare.paper import Finding

_TITLES = {
    "accuracy": "{} by share of outliers",
    "change_points": "At the change points, with 5% outliers",
    "ablations": "Ablations, with 5% outliers",
    "online": "Online, on a step and a later dip",
}


def paper_board(findings: Sequence[Finding], seeds: int) -> Board:
    tables: dict[str, dict[str, dict[str, str]]] = {}
    for finding in findings:
        for score in finding.figures:
            title, heading = _place(finding, score)
            row = tables.setdefault(title, {}).setdefault(finding.method, {})
            row[heading] = _cell(finding, score)
    footnotes = [
        f"Mean ± standard deviation over seeds ({seeds}); in brackets, any published figure. "
        "The series is our reconstruction of the paper's.",
        FOOTNOTES["truth"],
    ]
    drawn = [(title, _rows(cells)) for title, cells in tables.items()]
    return Board([_record(finding) for finding in findings], drawn, footnotes)


def _place(finding: Finding, score: str) -> tuple[str, str]:
    """The title of the table, and the heading of the column."""
    experiment, label = finding.experiment, score.upper() if score in ("mse", "mae") else score
    heading = f"{experiment.outlier_ratio:.0%}" if experiment.table == "accuracy" else label
    return _TITLES[experiment.table].format(label), heading


def _cell(finding: Finding, score: str) -> str:
    (mean, spread), published = finding.figures[score], finding.published.get(score)
    digits = {"delay": 1, "overshoot": 2, "dip": 2}.get(score, 4)
    ours = "±".join(f"{figure:.{digits}f}" for figure in (mean, spread) if figure is not None)
    return ours if published is None else f"{ours} ({published:.4f})"


def _rows(cells: dict[str, dict[str, str]]) -> list[list[str]]:
    headings = list(next(iter(cells.values())))
    rows = ([method, *(row.get(each, "") for each in headings)] for method, row in cells.items())
    return [["method", *headings], *rows]


def _record(finding: Finding) -> Record:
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
