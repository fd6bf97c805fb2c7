"""The figures in the three tables of Wen, Gao, Song, Sun and Tan, "RobustTrend" (2019)."""

OUTLIER_RATIOS = (0.01, 0.05, 0.1, 0.2)
DETAILED_RATIO = 0.05
"""Of the second and the third table."""

Figures = dict[str, tuple[float, ...]]

# The MSE at each outlier ratio, and then the MAE.
_ACCURACY: Figures = {
    "robusttrend-paper": (0.0051, 0.0054, 0.0058, 0.0079, 0.0434, 0.0442, 0.0501, 0.0638),
    "hp": (0.0126, 0.0209, 0.0263, 0.0502, 0.0656, 0.0985, 0.1158, 0.1730),
    "l1": (0.0102, 0.0170, 0.0226, 0.0469, 0.0536, 0.0860, 0.1029, 0.1684),
    "tv": (0.0184, 0.0223, 0.0277, 0.0473, 0.0973, 0.0983, 0.1272, 0.1827),
    "mixed": (0.0070, 0.0137, 0.0183, 0.0451, 0.0562, 0.0772, 0.0963, 0.1715),
    "wavelet": (0.0167, 0.0293, 0.0348, 0.0648, 0.0857, 0.1300, 0.1400, 0.1996),
    "repeated-median": (0.0121, 0.0117, 0.0129, 0.0145, 0.0615, 0.0599, 0.0642, 0.0724),
    "robfilter": (0.0047, 0.0109, 0.0080, 0.0110, 0.0500, 0.0569, 0.0596, 0.0586),
    "emd": (0.0240, 0.0366, 0.0401, 0.0902, 0.0999, 0.1410, 0.1523, 0.2293),
    "eemd": (0.0200, 0.0286, 0.0393, 0.0595, 0.0917, 0.1189, 0.1479, 0.1850),
}
_CHANGE_POINTS: Figures = {
    "robusttrend-paper": (0.0862, 0.1966),
    "hp": (0.1463, 0.3036),
    "l1": (0.1404, 0.2910),
    "tv": (0.1100, 0.2488),
    "mixed": (0.1140, 0.2526),
    "wavelet": (0.1467, 0.3052),
    "repeated-median": (0.1378, 0.2495),
    "robfilter": (0.1900, 0.2939),
    "emd": (0.1618, 0.3074),
    "eemd": (0.1570, 0.3004),
}
_ABLATIONS: Figures = {
    "tv-huber": (0.0077, 0.0564),
    "l1-huber": (0.0097, 0.0677),
    "robusttrend-l2": (0.0093, 0.0585),
}


def published(table: str, method: str, ratio: float) -> dict[str, float]:
    """Empty for our default fit, which the paper does not have."""
    if table == "change_points":
        figures = _CHANGE_POINTS.get(method, ())
    else:
        accuracy = _ACCURACY.get(method, ())[OUTLIER_RATIOS.index(ratio) :: len(OUTLIER_RATIOS)]
        figures = _ABLATIONS.get(method, accuracy)
    return dict(zip(("mse", "mae"), figures, strict=False))
