"""Dynamic correlation, after Engle (2002): the second moments of the holdings' residuals, partly moving.

    M_t = m E_t + (1 - m) L_t

E is an exponential average of z z', and L the mean of all so far. m is the share of E - L that has carried on into the
periods that followed, so a book whose correlations stand still loses little to noise. Nothing uses a later period.
"""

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


class _Shrinker:
    """Draws a matrix towards its main factors and its diagonal, by the number of holdings against that of periods.

    With hundreds of holdings the matrix itself is singular or nearly so, and finds hedges that are only noise.
    """

    def __init__(self, start: Array) -> None:
        self._axes = np.linalg.eigh(start)[1][:, -_FACTORS:] if len(start) > _FACTORS else None

    def __call__(self, moments: Array, periods: float) -> Array:
        if self._axes is None:
            return moments
        # The factors turn slowly, so one step of subspace iteration keeps up with them.
        images = moments @ self._axes
        sizes, turn = np.linalg.eigh(self._axes.T @ images)
        loadings = images @ turn / np.sqrt(np.maximum(sizes, 1e-9 * sizes[-1] + 1e-300))
        self._axes = np.linalg.qr(images)[0]
        share = (len(moments) - _FACTORS) / (len(moments) + periods)
        shrunk = (share * loadings) @ loadings.T
        shrunk += (1 - share) * moments
        np.fill_diagonal(shrunk, moments.diagonal())
        return shrunk


def book_variances(residuals: Array, exposures: Array) -> tuple[Array, Array]:
    """a' M a for each row a of `exposures`, and the last M. Each table in it has a row more than `residuals`."""
    z = residuals.clip(-CLIP, CLIP)
    start = z[:MIN_RETURNS].T @ z[:MIN_RETURNS] / len(z[:MIN_RETURNS])
    recent = usual = start
    variances = np.empty(exposures.shape[:-1])
    shrink_recent = _Shrinker(start)
    shrink_usual = _Shrinker(start)
    steps = np.arange(_BLOCK + 1)
    kept = _DECAY**steps
    added = np.tril((1 - _DECAY) * _DECAY ** (steps[:, None] - 1.0 - steps), -1)
    carried = drifted = 0.0
    for first in range(0, len(z) + 1, _BLOCK):
        rows = slice(first, first + _BLOCK)
        a = exposures[..., rows, :]
        block = z[rows]
        evidence = first / (first + _MOVING_WORTH)
        slope = carried / drifted / kept[:_BLOCK].mean() if drifted > 0 else _MOVING
        moving = np.clip(evidence * slope + (1 - evidence) * _MOVING, 0, _MOVING)
        lately = shrink_recent(recent, _RECENT_WORTH)
        always = shrink_usual(usual, first + _START_WORTH)
        news = ((a @ block.T) ** 2 * added[: a.shape[-2], : len(block)]).sum(axis=-1)
        variances[..., rows] = moving * (kept[: a.shape[-2]] * (a @ lately * a).sum(axis=-1) + news)
        variances[..., rows] += (1 - moving) * (a @ always * a).sum(axis=-1)
        fresh = (block.T * added[len(block), : len(block)]) @ block
        if len(block) == _BLOCK:
            drift = recent - usual
            surprise = block.T @ block / _BLOCK - usual
            carried += np.vdot(drift, surprise)
            drifted += np.vdot(drift, drift)
            recent = kept[_BLOCK] * recent + fresh
            usual = usual + surprise * (_BLOCK / (first + _BLOCK + _START_WORTH))
    return variances, moving * (kept[len(block)] * lately + fresh) + (1 - moving) * always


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
        # A market's own habit of following itself shows both ways alike.
        is_clear = np.abs(products) - np.abs(products.T) > _CLEAR_LEAD * np.sqrt(first)
        a = exposures[first : first + MIN_RETURNS]
        result[first : first + MIN_RETURNS] = (a @ (products * is_clear) * a).sum(axis=1) / first
    return (result / np.maximum(variances, 1e-300)).clip(-_MOST_AUTOCORRELATION, _MOST_AUTOCORRELATION)
