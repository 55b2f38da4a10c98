"""Where a single design's settings are safe, judging by the runs that failed.

A design makes no further runs to find an edge of failure, so it gives up more than a search does.

Failures that gather somewhere, or that lie at an edge with no sign that the solver also fails at
random, are put down to the setting. The space around them is then given up as far as the nearest
run that worked, since nothing is known of it. Scattered failures whose rate is shown to depend on
the setting rule out all settings but those that fail about least.
"""

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from tuner.observations.observations import Observations
from tuner.observations.replication import number_settings
from tuner.space.factors import Factor, Floats
from tuner.space.sampling import spread_evenly
from tuner.space.space import Space
from tuner.stats.inference import SIGNIFICANCE, STRICT_SIGNIFICANCE
from tuner.stats.least_squares import Indices, Mask
from tuner.surrogates.process.fit import Training
from tuner.surrogates.process.shapes import Shapes
from tuner.surrogates.risk import TOLERATED_RISK, Risk
from tuner.surrogates.sporadic import sporadic

_SCEPTICISM = 2.5
"""As log odds. A search acts on less, since its next runs bear a suspicion out or clear it."""
_NEIGHBOURS = 4
"""Enough to surround a run in a plane, and few enough to stay near it."""
_NEARBY_FAILURES = 8
"""A setting that is clear of so many of the nearest failures is clear of the others too."""
_MOST_FAILURES = 1000
"""More are thinned, which saves time and hardly moves the outline of a region."""
_FEWEST_IN_A_REGION = 3
"""One or two failed settings may be accidents."""
_SLACK = 1e-9
"""A setting that lies exactly on a border must not be lost to rounding."""
_LEVEL = 0.5**0.5
_SAME = 1e-3
"""Settings closer than this share of the ranges count as one."""


class SafeRegion:
    """A predicate from a coded matrix to a mask. It holds at one run that worked, at least."""

    def __init__(self, observations: Observations) -> None:
        self._factors = factors = observations.factors
        self._low = np.full(len(factors), -np.inf)
        self._high = np.full(len(factors), np.inf)
        self._bad_levels: dict[int, Floats] = {}
        self._trees: tuple[KDTree, KDTree] | None = None
        self._never_worked: KDTree | None = None
        self._risk: Risk | None = None
        """Of the failures that strike among runs that work."""
        self._highest_risk = 1.0
        coded, failed, blocks = _telling_runs(observations)
        if not factors or not failed.any() or failed.all():
            return
        for column, factor in enumerate(factors):
            if factor.is_categorical:
                self._bad_levels[column] = np.setdiff1d(coded[:, column], coded[~failed, column])
        self._cut(coded, failed, tries=1)
        # A large instance may time out where the others do not.
        troubled = np.flatnonzero(np.bincount(blocks, failed) > 1)
        for block in troubled if np.ptp(blocks) else ():
            self._cut(coded[blocks == block], failed[blocks == block], tries=len(troubled))
        inside = self(coded)
        scattered = sporadic(factors, coded, failed)
        if failed[inside].any():
            self._fence(coded[inside], failed[inside], are_apart=not scattered.any())
        if scattered.any():
            among, worked = scattered | ~failed, coded[~failed]
            zeros = np.zeros(len(coded))
            runs = Training(coded, zeros, failed, blocks, blocks.max() + 1, zeros).at(among)
            self._risk = Risk(
                Shapes(factors.box, factors.middle), runs, scattered[among], True, _SCEPTICISM
            )
            if self._risk.depends_on_setting and (safe := self(worked)).any():
                self._highest_risk = self._risk.least(worked[safe]) + TOLERATED_RISK

    def __call__(self, coded: Floats) -> Mask:
        safe = ((coded >= self._low - _SLACK) & (coded <= self._high + _SLACK)).all(axis=1)
        for column, levels in self._bad_levels.items():
            safe &= ~np.isin(coded[:, column], levels)
        if self._risk and self._highest_risk < 1:
            safe &= self._risk.chance(coded) <= self._highest_risk
        if self._never_worked is None and self._trees is None:
            return safe
        points = self._factors.positions(coded, _LEVEL)
        if self._never_worked is not None:
            safe &= np.isinf(self._never_worked.query(points, distance_upper_bound=_SAME)[0])
        if self._trees is not None:
            good, bad = self._trees
            distances, nearby = bad.query(points, _ranks(min(_NEARBY_FAILURES, bad.n)))
            safe &= (distances >= self._clearance[nearby] - _SLACK).all(axis=1)
            safe[safe] = good.query(points[safe])[0] < distances[safe, 0]
        return safe

    def _cut(self, coded: Floats, failed: Mask, tries: int) -> None:
        """Gives up the ends of ranges beyond the last run that worked, where too many failed."""
        low, high, tries = self._low.copy(), self._high.copy(), tries * 2 * len(self._factors)
        for column, factor in enumerate(self._factors):
            values, worked = coded[:, column], coded[~failed, column]
            if factor.is_categorical:
                continue
            if _beyond_chance(values < worked.min(), failed, tries):
                low[column] = max(low[column], worked.min())
            if _beyond_chance(values > worked.max(), failed, tries):
                high[column] = min(high[column], worked.max())
        if ((coded >= low) & (coded <= high))[~failed].all(axis=1).any():
            self._low, self._high = low, high

    def _fence(self, coded: Floats, failed: Mask, are_apart: bool) -> None:
        """`are_apart` says that no failure strikes among the runs that worked."""
        settings = number_settings(coded)
        distinct = coded[np.unique(settings, return_index=True)[1]]
        points = self._factors.positions(distinct, _LEVEL)
        runs, failures = np.bincount(settings), np.bincount(settings[failed], minlength=len(points))
        if (failures == runs).any():
            self._never_worked = KDTree(points[failures == runs])
        # Finding neighbours is slow in many factors, and so many failures show in a sample.
        kept = spread_evenly(len(points), len(points) * _MOST_FAILURES // int((failures > 0).sum()))
        at_an_edge = _at_an_edge(self._factors, distinct)[kept]
        points, runs, failures = points[kept], runs[kept], failures[kept]

        bad, hopeless = _gathered(points, runs, failures), failures == runs
        rest = (failures > 0) & ~bad
        is_region = are_apart and hopeless.sum() >= _FEWEST_IN_A_REGION
        if (hopeless & (at_an_edge | is_region))[rest].all():
            bad |= rest
        good = ~bad & ~hopeless
        if bad.any() and good.any():
            self._trees = KDTree(points[good]), KDTree(points[bad])
            self._clearance = self._trees[0].query(points[bad])[0]


def safe_region(observations: Observations) -> SafeRegion | None:
    """The predicate `allowed`, or None where no run failed."""
    return SafeRegion(observations) if observations.failed.any() else None


def _telling_runs(observations: Observations) -> tuple[Floats, Mask, Indices]:
    """A block in which every run failed says nothing about the settings."""
    coded, failed = observations.coded, observations.failed
    blocks = observations.blocks.index if observations.blocks else np.zeros(len(failed), np.intp)
    telling = np.bincount(blocks, ~failed)[blocks] > 0
    return coded[telling], failed[telling], blocks[telling]


def _beyond_chance(beyond: Mask, failed: Mask, tries: int) -> bool:
    """Whether so many runs would seldom all be failures by chance, in so many tries."""
    drawn = np.arange(beyond.sum())
    chance = np.prod((failed.sum() - drawn) / (len(failed) - drawn))
    return bool(chance * tries < SIGNIFICANCE)


def _gathered(points: Floats, runs: Indices, failures: Indices) -> Mask:
    """The settings that fail more than chance allows, alone or with their neighbours."""
    rate = failures.sum() / runs.sum()
    failing = np.flatnonzero(failures)
    own_runs, own = runs[failing], failures[failing]
    bad = np.zeros(len(points), dtype=bool)
    if len(points) == 1:
        return bad
    elsewhere = (failures.sum() - own + 0.5) / (runs.sum() - own_runs + 1)
    bad[failing] = special.bdtrc(own - 1, own_runs, elsewhere) * len(points) < SIGNIFICANCE
    bad &= failures > 1

    ranks = _ranks(min(_NEIGHBOURS + 1, len(points)))[1:]
    near = KDTree(points).query(points[failing], ranks)[1]
    rates = failures / runs
    # A join count: how often a failure's neighbour fails too. Mutual neighbours count twice.
    joins = float(rates[failing] @ rates[near].sum(axis=1)) / 2
    expected = rates.sum() * len(ranks) / 2
    gathering = special.betainc(joins, expected - joins + 1, rates.mean()) if joins else 1.0
    if gathering < STRICT_SIGNIFICANCE:
        bad[failing] |= (rates[failing] > rate) & (rates[near].max(axis=1) > rate)
    return bad


def _at_an_edge(factors: tuple[Factor, ...], coded: Floats) -> Mask:
    """Which settings hold the least or the greatest value tried of some factor."""
    numeric = coded[:, Space.of(factors).numeric]
    if not numeric.shape[1]:
        return np.ones(len(coded), dtype=bool)
    return ((numeric == numeric.min(axis=0)) | (numeric == numeric.max(axis=0))).any(axis=1)


def _ranks(count: int) -> list[int]:
    # As a list, so that a query keeps its last axis even for one neighbour.
    return list(range(1, count + 1))
