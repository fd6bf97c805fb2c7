"""What the methods are called. Importing this costs nothing: it needs no NumPy."""

OURS = ("robusttrend", "robusttrend-paper")
BASELINES = ("hp", "l1", "tv", "mixed", "wavelet", "repeated-median", "robfilter", "emd", "eemd")
ABLATIONS = ("tv-huber", "l1-huber", "robusttrend-l2")
DEFAULT = OURS + BASELINES
ALL = DEFAULT + ABLATIONS
ONLINE = ("robusttrend", "l1", "repeated-median", "robfilter")
