import pytest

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
