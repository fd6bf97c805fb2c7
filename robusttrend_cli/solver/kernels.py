"""Whether the kernels were compiled at install."""

from robusttrend_cli.solver.method import COMPILED

INTERPRETED_WARNING = (
    "the solver is not compiled, and runs several hundred times slower; "
    "install a C compiler, then install robusttrend again"
)


def describe() -> str:
    return "compiled" if COMPILED else "interpreted"
