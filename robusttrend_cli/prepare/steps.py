"""Prepare whole series, as batch, compare and `fit` do."""

from robusttrend_cli.prepare.labels import by_label
from robusttrend_cli.prepare.options import Preparation
from robusttrend_cli.prepare.points import Points


def prepared(rows: Points, preparation: Preparation) -> Points:
    """`rows` has a point for each row, in any order. Raises InputError."""
    if preparation.every:
        from robusttrend_cli.prepare.buckets import in_buckets

        return in_buckets(rows, preparation)
    if preparation.rate:
        from robusttrend_cli.prepare.rates import as_rates

        return as_rates(rows)
    return by_label(rows, str(preparation.agg)) if preparation.is_labelled else rows
