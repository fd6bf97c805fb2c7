"""The Hodrick-Prescott filter: Σ(y − τ)² + λ Σ(D²τ)², where λ = 1600 suits quarters."""

from robusttrend_cli.compare.ladders import squared_penalty
from robusttrend_cli.compare.method import Estimate, Method
from robusttrend_cli.compare.methods.quadratic import smooth
from robusttrend_cli.compare.series import Series


def fit(series: Series, lambda2: float) -> Estimate:
    return Estimate(smooth(series, 1.0, 0.0, lambda2))


HP = Method(fit, lambda series: [squared_penalty("lambda2", series, 2)], longest=500_000)
