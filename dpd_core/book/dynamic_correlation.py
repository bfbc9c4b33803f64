"""Dynamic correlation, after Engle (2002): the second moments of the holdings' residuals, partly moving.

    M_t = m E_t + (1 - m) L_t        R_t = M_t, scaled to a diagonal of ones

E is an exponential average of z z', and L the mean of all so far. m is the share of E - L that has carried on into the
periods that followed, so a book whose correlations stand still loses little to noise. Nothing uses a later period.
"""

from collections import defaultdict
from collections.abc import Iterable
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from dpd_core.arrays import Array
from dpd_core.data import MIN_RETURNS

CLIP = 4.0
_DECAY = 0.97
_MOVING = 0.7  # m before any evidence, which is also its most.
_MOVING_WORTH = 500  # The periods that this counts as.
_START_WORTH = 50
_BLOCK = 10  # Periods between updates of L and m. E moves in every period.
_FACTORS = 10
_CLEAR_LEAD = 3.5  # Standard errors.
_MOST_AUTOCORRELATION = 0.45  # No moving average of two terms has one over a half.
_RECENT_WORTH = (1 + _DECAY) / (1 - _DECAY)
# So many periods into a block: what is left of E, and what each of those periods has added to it.
_STEPS = np.arange(_BLOCK + 1)
_KEPT = _DECAY**_STEPS
_ADDED = np.tril((1 - _DECAY) * _DECAY ** (_STEPS[:, None] - 1.0 - _STEPS), -1)


class _Shrunk(NamedTuple):
    """`share` of a matrix's factors and the rest of itself, with its own diagonal."""

    moments: Array
    loadings: Array
    share: float

    @property
    def matrix(self) -> Array:
        shrunk = self.share * self.loadings @ self.loadings.T + (1 - self.share) * self.moments
        np.fill_diagonal(shrunk, self.moments.diagonal())
        return shrunk

    def variances(self, a: Array) -> Array:
        """a' `matrix` a for each row a, in a fraction of the time that the matrix takes to build."""
        specific = self.moments.diagonal() - (self.loadings**2).sum(axis=1)
        by_factors = ((a @ self.loadings) ** 2).sum(axis=-1) + a**2 @ specific
        return self.share * by_factors + (1 - self.share) * (a @ self.moments * a).sum(axis=-1)


class _Shrinker:
    """Draws a matrix towards its main factors and its diagonal, by the number of holdings against that of periods.

    With hundreds of holdings the matrix itself is singular or nearly so, and finds hedges that are only noise.
    """

    def __init__(self, start: Array) -> None:
        self._axes = np.linalg.eigh(start)[1][:, -_FACTORS:] if len(start) > _FACTORS else None

    def __call__(self, moments: Array, periods: float) -> _Shrunk:
        if self._axes is None:
            return _Shrunk(moments, moments[:, :0], 0.0)
        # The factors turn slowly, so one step of subspace iteration keeps up with them.
        images = moments @ self._axes
        sizes, turn = np.linalg.eigh(self._axes.T @ images)
        loadings = images @ turn / np.sqrt(np.maximum(sizes, 1e-9 * sizes[-1] + 1e-300))
        self._axes = np.linalg.qr(images)[0]
        return _Shrunk(moments, loadings, (len(moments) - _FACTORS) / (len(moments) + periods))


def _unit_scales(squares: Array) -> Array:
    """What takes second moments with this diagonal to correlations."""
    return 1 / np.sqrt(np.maximum(squares, 1e-12))


class _Moments:
    """M, from one block of periods to the next."""

    def __init__(self, first_residuals: Array) -> None:
        start = first_residuals.T @ first_residuals / len(first_residuals)
        self._recent = self._usual = start
        self._shrink_recent = _Shrinker(start)
        self._shrink_usual = _Shrinker(start)
        self._periods = 0
        self._carried = self._drifted = 0.0

    def _parts(self) -> tuple[float, _Shrunk, _Shrunk]:
        """m, E and L at the start of the block."""
        evidence = self._periods / (self._periods + _MOVING_WORTH)
        slope = self._carried / self._drifted / _KEPT[:_BLOCK].mean() if self._drifted > 0 else _MOVING
        moving = float(np.clip(evidence * slope + (1 - evidence) * _MOVING, 0, _MOVING))
        lately = self._shrink_recent(self._recent, _RECENT_WORTH)
        return moving, lately, self._shrink_usual(self._usual, self._periods + _START_WORTH)

    def through(self, block: Array, exposures: Array) -> Array:
        """The book's variance before each period of a block, which is then taken in."""
        moving, lately, always = self._parts()
        kept = moving * _KEPT[: exposures.shape[-2]]
        added = moving * _ADDED[: exposures.shape[-2], : len(block)]
        squares = np.outer(kept, self._recent.diagonal()) + added @ block**2 + (1 - moving) * self._usual.diagonal()
        a = exposures * _unit_scales(squares)
        variances = kept * lately.variances(a) + ((a @ block.T) ** 2 * added).sum(axis=-1)
        variances += (1 - moving) * always.variances(a)
        drift = self._recent - self._usual
        surprise = block.T @ block / _BLOCK - self._usual
        self._carried += np.vdot(drift, surprise)
        self._drifted += np.vdot(drift, drift)
        self._recent = _averaged(self._recent, block)
        self._periods += _BLOCK
        self._usual = self._usual + surprise * (_BLOCK / (self._periods + _START_WORTH))
        return variances

    def after(self, residuals: Array) -> Array:
        """M after these periods, with nothing taken in for good."""
        ahead = deepcopy(self)
        whole = len(residuals) - len(residuals) % _BLOCK
        for first in range(0, whole, _BLOCK):
            block = residuals[first : first + _BLOCK]
            ahead.through(block, block)
        moving, lately, always = ahead._parts()
        return moving * _averaged(lately.matrix, residuals[whole:]) + (1 - moving) * always.matrix


def _averaged(earlier: Array, block: Array) -> Array:
    return _KEPT[len(block)] * earlier + (block.T * _ADDED[len(block), : len(block)]) @ block


def book_variances(
    residuals: Array, exposures: Array, mornings: Iterable[tuple[int, Array]] = ()
) -> tuple[Array, Array]:
    """a' R a for each row a of `exposures`, and the last M. Each table in it has a row more than `residuals`.

    Each of `mornings` is a period, and the residuals just before it as they stood then, if some were mended later.
    """
    z = residuals.clip(-CLIP, CLIP)
    moments = _Moments(z[:MIN_RETURNS])
    variances = np.empty(exposures.shape[:-1])
    by_block = defaultdict(list)
    for row, latest in mornings:
        by_block[(row - len(latest)) // _BLOCK * _BLOCK].append((row, latest.clip(-CLIP, CLIP)))
    as_it_stood = {}
    for first in range(0, len(z) + 1, _BLOCK):
        for row, latest in by_block[first]:
            then = moments.after(np.vstack([z[first : row - len(latest)], latest]))
            a = exposures[..., row, :] * _unit_scales(then.diagonal())
            as_it_stood[row] = (a @ then * a).sum(axis=-1)
        rows = slice(first, first + _BLOCK)
        if first + _BLOCK > len(z):
            last = moments.after(z[rows])
        variances[..., rows] = moments.through(z[rows], exposures[..., rows, :])
    for row, variance in as_it_stood.items():
        variances[..., row] = variance
    return variances, last


def _clear_leads(products: Array, periods: int) -> Array:
    # A market's own habit of following itself shows both ways alike.
    is_clear = np.abs(products) - np.abs(products.T) > _CLEAR_LEAD * np.sqrt(periods)
    return products * is_clear / periods


def lead_correlations(residuals: Array) -> Array:
    """Of each row's holding with each column's a period before, where it clearly follows that one. Otherwise zero."""
    z = residuals.clip(-CLIP, CLIP)
    return _clear_leads(z[1:].T @ z[:-1], len(z))


def book_autocorrelations(residuals: Array, exposures: Array, variances: Array) -> Array:
    """The book's autocorrelation from holdings that clearly follow others by a period, as when markets close apart.

    A pair shows that far sooner than their sum does. `exposures` and the book's `variances` have a row more.
    """
    z = residuals.clip(-CLIP, CLIP)
    result = np.zeros(len(exposures))
    products = np.zeros((z.shape[1], z.shape[1]))
    for first in range(MIN_RETURNS, len(exposures), MIN_RETURNS):
        added = z[max(first - MIN_RETURNS - 1, 0) : first]
        products += added[1:].T @ added[:-1]
        a = exposures[first : first + MIN_RETURNS]
        result[first : first + MIN_RETURNS] = (a @ _clear_leads(products, first) * a).sum(axis=1)
    return (result / np.maximum(variances, 1e-300)).clip(-_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION)
