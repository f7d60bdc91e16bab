"""How well a count of samples fixes a probability."""

from scipy import stats

CONFIDENCE = 0.95


def interval(failures: int, samples: int) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) confidence interval of a share."""
    tail = (1 - CONFIDENCE) / 2
    low = stats.beta.ppf(tail, failures, samples - failures + 1) if failures else 0.0
    high = stats.beta.isf(tail, failures + 1, samples - failures) if failures < samples else 1.0
    return float(low), float(high)
