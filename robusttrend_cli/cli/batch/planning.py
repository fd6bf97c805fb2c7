"""Turn several inputs, or folders of them, into one job for each file."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from robusttrend_cli.cli.batch.job import Job, refuse_overwriting
from robusttrend_cli.cli.failures import UsageError
from robusttrend_cli.tables.hints import Format
from robusttrend_cli.tables.parquet import is_partitioned, visible_files
from robusttrend_cli.tables.problems import InputError
from robusttrend_cli.tables.writing.targets import FORMAT_SUFFIXES, PACKED_SUFFIXES, format_suffix

_NOT_DATA = (".md", ".png", ".svg", ".pdf", ".crc", ".tmp")


def plan_jobs(template: Job, inputs: Sequence[Path], folder: Path) -> list[Job]:
    if template.destination.path is not None:
        raise UsageError("--output and --output-dir contradict each other")
    if not inputs or Path("-") in inputs:
        raise UsageError("--output-dir needs files or folders as input, not standard input")
    names = dict(pair for path in inputs for pair in _sources(path, folder))
    if not names:
        raise InputError(f"there are no files in {', '.join(map(str, inputs))}")
    jobs = [_job(template, source, folder / name) for source, name in names.items()]
    _refuse_collisions(jobs)
    refuse_overwriting(template.side_files, [*names, *(job.destination.path for job in jobs)])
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
        for file in visible_files(path):
            if file.suffix.lower() not in _NOT_DATA and not (
                nested and outputs in file.resolve().parents
            ):
                yield file, file.relative_to(path)


def _job(template: Job, source: Path, output: Path) -> Job:
    output = _renamed(output, template.destination.format)
    plot = template.side_files.plot
    own_plot = plot and output.with_name(f"{output.name}.{plot.name}")
    return replace(
        template,
        source=source,
        destination=replace(template.destination, path=output),
        side_files=replace(template.side_files, plot=own_plot),
    )


def _renamed(path: Path, format: Format | None) -> Path:
    """The input's own name, unless its extension would then be untrue."""
    if path.suffix.lower() == ".zip":
        path = path.with_suffix("" if Path(path.stem).suffix else ".csv")
    if format is None or FORMAT_SUFFIXES.get(format_suffix(path)) == format:
        return path
    if path.suffix.lower() in PACKED_SUFFIXES:
        path = path.with_suffix("")
    stem = path.stem if path.suffix.lower() in (*FORMAT_SUFFIXES, ".txt", ".dat") else path.name
    return path.with_name(f"{stem}.{format}")


def _refuse_collisions(jobs: Sequence[Job]) -> None:
    inputs = {os.path.realpath(str(job.source)) for job in jobs}
    writers: dict[str, Job] = {}
    for job in jobs:
        output = os.path.realpath(str(job.destination.path))
        if output in inputs:
            raise UsageError(f"--output-dir would overwrite the input {job.destination.path}")
        if (other := writers.setdefault(output, job)) is not job:
            raise UsageError(
                f"{other.source} and {job.source} would both be written to {job.destination.path}"
            )
