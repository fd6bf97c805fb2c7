from contextlib import suppress

import pytest

from robusttrend_cli.tables.outputs import Output
from tests.stream.helpers import QUICK, Live


@pytest.fixture
def live(executable, tmp_path):
    started = []

    def start(*arguments):
        started.append(Live([executable, "stream", *map(str, arguments)], tmp_path))
        return started[-1]

    yield start
    for stream in started:
        with stream.process:
            stream.process.kill()


@pytest.fixture
def stream(in_process, tmp_path):
    """Stream the data from a file, in this process, by default with a quick fit."""

    def run(data, *arguments, fit=QUICK):
        source, output = tmp_path / "piece", tmp_path / "answers"
        source.write_bytes(data.encode() if isinstance(data, str) else data)
        output.write_bytes(b"")
        done = in_process("stream", source.name, "-o", output, *fit, *arguments)
        return type(done)(done.status, output.read_bytes(), done.stderr)

    return run


@pytest.fixture
def trickle(stream):
    """Like `stream`, but the bytes come a few at a time, and no more are ever at hand."""

    def run(data, *arguments, size=1):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("robusttrend_cli.tables.source.CHUNK_BYTES", size)
            patch.setattr("robusttrend_cli.tables.feed.lines._HEAD_LINES", 1)
            return stream(data, *arguments)

    return run


@pytest.fixture
def in_pieces(stream, tmp_path):
    """Run each piece from one new state, and give the output with just the first header."""

    def run(pieces, *arguments, **settings):
        (tmp_path / "state").unlink(missing_ok=True)
        output = b""
        for piece, flush in [*((piece, ()) for piece in pieces), ("", ("--flush",))]:
            done = stream(piece, "--state", "state", *arguments, *flush, **settings)
            assert done.status == 0, done.stderr
            header = b"" if output.startswith(b"{") else output[: output.find(b"\n") + 1]
            output += done.stdout.removeprefix(header)
        return output

    return run


class Killed(BaseException):
    pass


@pytest.fixture
def run(in_process, tmp_path):
    """Run on these bytes. With `dies`, end abruptly once so many bytes of any file are written.

    The state then counts as a few bytes, and is saved after every few rows if it `saves_often`.
    `copy` names a rotated copy of the log.
    """

    def job(data, *flags, dies=None, saves_often=False, copy=None):
        def write(output, data, write=Output.write):
            nonlocal dies
            if dies is not None and hasattr(output._file, "name"):
                if (size := 20 if output._name == "state" else len(data)) > dies:
                    write(output, data[:dies])
                    raise Killed
                dies -= size
            return write(output, data)

        (tmp_path / "m").write_bytes(data.encode() if isinstance(data, str) else data)
        with pytest.MonkeyPatch.context() as patch, suppress(Killed):
            patch.setattr(Output, "write", write)
            if saves_often:
                patch.setattr("robusttrend_cli.cli.stream.intake._ROWS_AT_A_TIME", 4)
                patch.setattr("robusttrend_cli.cli.stream.pacing._INTERVAL_SECONDS", 0)
                patch.setattr("robusttrend_cli.cli.stream.pacing._WORK_PER_SAVING", 0)
            done = in_process("stream", *filter(None, [copy]), "m", *QUICK, *flags)
            assert done.status == 0, done.stderr
            return done.stdout
        return None

    return job
