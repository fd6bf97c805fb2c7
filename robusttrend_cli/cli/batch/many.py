"""Run batch on many files, or folders of them. One that fails does not stop the rest."""

from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from pathlib import Path

import pyarrow as pa

from robusttrend_cli.cli.batch.job import BatchJob
from robusttrend_cli.cli.batch.reports import Outcome, side_table_writer
from robusttrend_cli.cli.batch.run import run_one_of_many
from robusttrend_cli.cli.checks import REPORT, check_calendars, check_files, flagged
from robusttrend_cli.cli.failures import ExitStatus, UsageError
from robusttrend_cli.cli.terminal import Display, say
from robusttrend_cli.solver.threads import in_order
from robusttrend_cli.tables.compression import codec_named
from robusttrend_cli.tables.formats import Format, format_named
from robusttrend_cli.tables.formats.parquet import files_below, is_partitioned
from robusttrend_cli.tables.outputs import printable
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.writing import Record

_NOT_DATA = (".md", ".png", ".svg", ".pdf", ".crc", ".tmp")
_TEXT_SUFFIXES = (".txt", ".dat")


def run_many(
    template: BatchJob, inputs: Sequence[Path], folder: Path, scheduler: str | None
) -> ExitStatus:
    jobs, display = _plan(template, inputs, folder), template.display
    folder.mkdir(parents=True, exist_ok=True)
    outcomes: dict[str, Outcome] = {}
    with (
        side_table_writer(template) as write_side_tables,
        display.progress(f"{len(jobs):,} files", len(jobs)) as step,
        closing(_outcomes(jobs, scheduler)) as finished,
    ):
        for job, outcome in zip(jobs, finished, strict=True):
            _tell(str(job.source), outcome, display)
            if job.report and outcome.report:
                job.report.show(f"==> {printable(str(job.source))} <==\n{outcome.report}\n")
            outcomes[str(job.source)] = outcome
            step(1)
        write_side_tables(total := _combined(outcomes))
    written = sum(outcome.status != ExitStatus.BAD_INPUT for outcome in outcomes.values())
    display.summary([*total.notes, f"{written:,} of {len(jobs):,} files written to {folder}"])
    return total.status


def _plan(template: BatchJob, inputs: Sequence[Path], folder: Path) -> list[BatchJob]:
    if template.destination.path is not None:
        raise UsageError("--output and --output-dir contradict each other")
    if not inputs or Path("-") in inputs:
        raise UsageError("--output-dir needs files or folders as input, not standard input")
    names = dict(pair for path in inputs for pair in _sources(path, folder))
    if not names:
        raise InputError(f"there are no files in {', '.join(map(str, inputs))}")
    jobs = [_job(template, source, folder / name) for source, name in names.items()]
    outputs = [(f"the output of {job.source}", job.destination.path) for job in jobs]
    plots = [
        (f"the plot of {j.source}", j.side_files["plot"]) for j in jobs if "plot" in j.side_files
    ]
    tables = {flag: path for flag, path in template.side_files.items() if flag != "plot"}
    tables |= REPORT if template.report else {}
    check_files(names, [*outputs, *plots, *flagged(tables)])
    check_calendars(template.options, [*(path for _, path in outputs), *tables.values()])
    return jobs


def _sources(path: Path, output_folder: Path) -> Iterator[tuple[Path, Path]]:
    """Each file, with its place in the output folder. Earlier outputs are not inputs."""
    if not path.is_dir():
        yield path, Path(path.name)
    elif is_partitioned(path):
        yield path, Path(path.resolve().name.removesuffix(".parquet") + ".parquet")
    else:
        outputs = output_folder.resolve()
        nested = path.resolve() in outputs.parents
        for file in files_below(path, hidden="."):
            name = file.relative_to(path)
            if (
                _is_data(name)
                and file.is_file()
                and not (nested and outputs in file.resolve().parents)
            ):
                yield file, name


def _is_data(name: Path) -> bool:
    """Spark leaves markers such as ``_SUCCESS``, and Excel a ``~$`` file beside an open one."""
    is_marker = name.name.startswith("~$") or (name.name.startswith("_") and not name.suffix)
    return not (is_marker or "_temporary" in name.parts or name.suffix.lower() in _NOT_DATA)


def _job(template: BatchJob, source: Path, output: Path) -> BatchJob:
    output = _renamed(output, template.destination.format)
    side_files = dict(template.side_files)
    if plot := side_files.get("plot"):
        side_files["plot"] = output.with_name(f"{output.name}.{plot.name}")
    destination = template.destination._replace(path=output)
    return template._replace(source=source, destination=destination, side_files=side_files)


def _renamed(path: Path, format: Format | None) -> Path:
    """The input's own name, unless its extension would then be untrue."""
    if path.suffix.lower() == ".zip":
        path = path.with_suffix("" if Path(path.stem).suffix else ".csv")
    named = format_named(path)
    if named and not named.value.writer:
        format = format or Format.CSV
    if format in (None, named):
        return path
    if codec_named(path):
        path = path.with_suffix("")
    stem = path.stem if named or path.suffix.lower() in _TEXT_SUFFIXES else path.name
    return path.with_name(f"{stem}.{format}")


def _outcomes(jobs: list[BatchJob], scheduler: str | None) -> Generator[Outcome, None, None]:
    """In the order of the jobs. The threads go to files first, and any left over to their fits."""
    if scheduler:
        from robusttrend_cli.cli.batch.cluster import run_on_cluster

        yield from run_on_cluster(run_one_of_many, jobs, scheduler)
        return
    threads = jobs[0].threads
    shared = [job._replace(threads=max(1, threads // len(jobs))) for job in jobs]
    pa.set_cpu_count(shared[0].threads)
    yield from in_order(run_one_of_many, shared, threads)


def _tell(name: str, outcome: Outcome, display: Display) -> None:
    for warning in outcome.warnings:
        display.warn(f"{name}: {warning}")
    if outcome.error:
        say("error", f"{name}: {outcome.error.removeprefix(f'{name}: ')}")


def _combined(outcomes: Mapping[str, Outcome]) -> Outcome:
    """Of all the files, by their names. The side tables take the style of the first."""
    records: dict[str, list[Record]] = defaultdict(list)
    for name, outcome in outcomes.items():
        for flag, own in outcome.records.items():
            records[flag] += [{"file": name, **record} for record in own]
    statuses = [outcome.status for outcome in outcomes.values()]
    return Outcome(
        ExitStatus.BAD_INPUT if ExitStatus.BAD_INPUT in statuses else max(statuses),
        records=records,
        style=next(filter(None, (outcome.style for outcome in outcomes.values())), None),
        notes=[f"{name}: {note}" for name, each in outcomes.items() for note in each.notes],
    )
