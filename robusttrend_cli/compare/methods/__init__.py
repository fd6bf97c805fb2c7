"""The filters, which `catalogue` builds. Their names are here, as help must not load NumPy."""

OUR_METHODS = ("robusttrend", "robusttrend-paper")
BASELINES = ("hp", "l1", "tv", "mixed", "wavelet", "repeated-median", "robfilter", "emd", "eemd")
ABLATIONS = ("tv-huber", "l1-huber", "robusttrend-l2")
STATSMODELS_METHODS = ("stl", "lowess")
DEFAULT_METHODS = OUR_METHODS + BASELINES
ALL_METHODS = DEFAULT_METHODS + STATSMODELS_METHODS + ABLATIONS
ONLINE_METHODS = ("robusttrend", "l1", "repeated-median", "robfilter")
