"""Whether the mean of some fresh runs breaks a limit."""

from tuner.analysis.confirmation.comparison import Sample
from tuner.spec.responses import Limit

_ROUNDING = 1e-6
"""An exact solver's value that lies on a limit must not break it by its last digits."""


def breaks_on_average(limit: Limit, sample: Sample) -> bool:
    """Return whether the mean lies beyond the limit, if only within its error."""
    return _breaks(limit, sample.mean, sample.mean)


def surely_breaks(limit: Limit, sample: Sample) -> bool:
    """Return whether the mean's whole interval lies beyond the limit; for one run, its value."""
    return _breaks(limit, *(sample.interval or (sample.mean, sample.mean)))


def _breaks(limit: Limit, low: float | None, high: float | None) -> bool:
    if low is None or high is None:
        return False
    slack = _ROUNDING * abs(low)
    return (limit.at_most is not None and low > limit.at_most + slack) or (
        limit.at_least is not None and high < limit.at_least - slack
    )
