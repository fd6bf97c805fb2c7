"""What a live input adds to reading: waiting for bytes, and settling from few rows.

Bytes become `lines`, lines become `sheets`, and sheets become `batches` of numbers and times. What
the first rows settle is kept in a `FeedMemory`, with any last row that is `unended`. Rows leave by
an `outlet`, which knows by its `surplus` what a killed run has already written.
"""
