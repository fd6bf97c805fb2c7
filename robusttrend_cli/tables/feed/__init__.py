"""What a live input adds to reading: waiting for bytes, and settling from few rows.

Bytes become `lines`, lines become `sheets`, and sheets become `batches` of numbers and times. What
the first rows settle is kept in a `FeedMemory`.
"""
