"""Read and write tables as their rows come, by the rules that whole files are read by.

Bytes (`inflow`) become lines (`lines`), lines become sheets (`sheets`), and sheets become batches
of numbers and times (`batches`). What the first rows settle is kept in a `FeedMemory`.
"""
