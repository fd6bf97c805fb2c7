"""Bytes ⇄ tables ⇄ series. Nothing here knows of trends.

Every rule comes in two halves, so that a whole file and a live feed are read alike:
``settle_*`` looks at the lines or cells at hand and gives a small frozen value, and
``parse_*`` reads cells with that value and reports those that failed.
"""
