"""``robusttrend stream``: answer each row as it comes, live in a pipe or resumed from a file."""
