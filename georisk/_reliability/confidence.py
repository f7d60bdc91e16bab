"""How well a count of samples fixes a probability."""

from scipy.special import betainccinv, betaincinv

CONFIDENCE = 0.95


def interval(failures: int, samples: int) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) confidence interval of a share."""
    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(failures, samples - failures + 1, tail) if failures else 0.0
    high = betainccinv(failures + 1, samples - failures, tail) if failures < samples else 1.0
    return float(low), float(high)
