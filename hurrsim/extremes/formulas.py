"""Each distribution as three formulas on arrays: log-density, chance of exceedance, and the level of a chance.

Shapes follow Coles: positive is a heavy tail. Outside the support the formulas meet logarithms of zero, so
`Distribution` calls them with floating-point warnings off.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy

Values: TypeAlias = Any
"""A number or an array. Arguments broadcast against each other."""


class Formulas(NamedTuple):
    """A distribution's log-density and exceedance probability at x, and the level of a probability."""

    log_density: Callable[..., Values]
    exceedance: Callable[..., Values]
    level: Callable[..., Values]


def bisect(increasing: Callable[[Values], Values], low: Values, high: Values) -> Values:
    """Find where an increasing function crosses zero, for many brackets at once."""
    for _ in range(52):  # each halving gains one of a double's 52 bits
        middle = (low + high) / 2
        below = increasing(middle) < 0
        low = np.where(below, middle, low)
        high = np.where(below, high, middle)
    return (low + high) / 2


def _reduced_variate(x: Values, location: Values, scale: Values, shape: Values) -> Values:
    """Return ln(1 + shape z) / shape, which is infinite outside the support."""
    shape = np.where(shape == 0, 1e-30, shape)  # which gives the limit at zero, z
    return np.log1p(np.maximum(shape / scale * (x - location), -1)) / shape


def standardised_level(variate: Values, shape: Values) -> Values:
    """Return (exp(shape variate) - 1) / shape: the z of a Gumbel or exponential variate."""
    return variate * scipy.special.exprel(shape * variate)


def gumbel_variate(chance: Values) -> Values:
    """Return the standard Gumbel variate that is exceeded with this probability."""
    return -np.log(-np.log1p(-chance))


def _gev_log_density(x: Values, location: Values, scale: Values, shape: Values) -> Values:
    variate = _reduced_variate(x, location, scale, shape)
    return np.where(np.isinf(variate), -np.inf, -(1 + shape) * variate - np.exp(-variate) - np.log(scale))


def _pareto_log_density(x: Values, threshold: Values, scale: Values, shape: Values) -> Values:
    variate = _reduced_variate(x, threshold, scale, shape)
    return np.where(np.isinf(variate) | (x < threshold), -np.inf, -(1 + shape) * variate - np.log(scale))


GEV = Formulas(
    log_density=_gev_log_density,
    exceedance=lambda x, *parameters: -np.expm1(-np.exp(-_reduced_variate(x, *parameters))),
    level=lambda chance, location, scale, shape: location + scale * standardised_level(gumbel_variate(chance), shape),
)

PARETO = Formulas(
    log_density=_pareto_log_density,
    exceedance=lambda x, *parameters: np.exp(-np.maximum(_reduced_variate(x, *parameters), 0)),
    level=lambda chance, threshold, scale, shape: threshold + scale * standardised_level(-np.log(chance), shape),
)

GUMBEL = Formulas(
    log_density=lambda x, location, scale: (location - x) / scale - np.exp((location - x) / scale) - np.log(scale),
    exceedance=lambda x, location, scale: -np.expm1(-np.exp((location - x) / scale)),
    level=lambda chance, location, scale: location + scale * gumbel_variate(chance),
)

LOGNORMAL = Formulas(
    log_density=lambda x, mean, sd: -0.5 * ((np.log(x) - mean) / sd) ** 2 - np.log(x * sd * np.sqrt(2 * np.pi)),
    exceedance=lambda x, mean, sd: scipy.special.ndtr((mean - np.log(x)) / sd),
    level=lambda chance, mean, sd: np.exp(mean - sd * scipy.special.ndtri(chance)),
)


def _log_scale_family(standard: Formulas) -> Formulas:
    """Build the distribution of x for which shape ln(x / scale) follows a standard one."""
    return Formulas(
        log_density=lambda x, scale, shape, *rest: (
            standard.log_density(shape * np.log(x / scale), *rest) + np.log(shape / x)
        ),
        exceedance=lambda x, scale, shape, *rest: standard.exceedance(shape * np.log(x / scale), *rest),
        level=lambda chance, scale, shape, *rest: scale * np.exp(standard.level(chance, *rest) / shape),
    )


def _softplus(z: Values) -> Values:
    """Return ln(1 + exp(z)) without overflow."""
    return np.maximum(z, 0) + np.log1p(np.exp(-np.abs(z)))


def _inverse_softplus(value: Values) -> Values:
    return value + np.log(-np.expm1(-value))


FRECHET = _log_scale_family(
    Formulas(log_density=lambda z: -z - np.exp(-z), exceedance=lambda z: -np.expm1(-np.exp(-z)), level=gumbel_variate)
)

WEIBULL = _log_scale_family(
    Formulas(
        log_density=lambda z: z - np.exp(z),
        exceedance=lambda z: np.exp(-np.exp(z)),
        level=lambda chance: np.log(-np.log(chance)),
    )
)

LOGLOGISTIC = _log_scale_family(
    Formulas(
        log_density=lambda z: z - 2 * _softplus(z),
        exceedance=lambda z: scipy.special.expit(-z),
        level=lambda chance: -scipy.special.logit(chance),
    )
)

BURR = _log_scale_family(
    Formulas(
        log_density=lambda z, power: np.log(power) - _softplus(-z) - power * _softplus(z),
        exceedance=lambda z, power: np.exp(-power * _softplus(z)),
        level=lambda chance, power: _inverse_softplus(-np.log(chance) / power),
    )
)

DAGUM = _log_scale_family(
    Formulas(
        log_density=lambda z, power: np.log(power) - _softplus(z) - power * _softplus(-z),
        exceedance=lambda z, power: -np.expm1(-power * _softplus(-z)),
        level=lambda chance, power: -_inverse_softplus(-np.log1p(-chance) / power),
    )
)

GAMMA = Formulas(
    log_density=lambda x, scale, shape: (
        scipy.special.xlogy(shape - 1, x / scale) - x / scale - scipy.special.gammaln(shape) - np.log(scale)
    ),
    exceedance=lambda x, scale, shape: scipy.special.gammaincc(shape, np.maximum(x, 0) / scale),
    level=lambda chance, scale, shape: scale * scipy.special.gammainccinv(shape, chance),
)

NAKAGAMI = Formulas(
    log_density=lambda x, spread, shape: GAMMA.log_density(x * x, spread / shape, shape) + np.log(2 * x),
    exceedance=lambda x, spread, shape: GAMMA.exceedance(x * x, spread / shape, shape),
    level=lambda chance, spread, shape: np.sqrt(GAMMA.level(chance, spread / shape, shape)),
)

SHIFTED_GAMMA = Formulas(
    log_density=lambda x, location, *rest: np.where(x < location, -np.inf, GAMMA.log_density(x - location, *rest)),
    exceedance=lambda x, location, *rest: GAMMA.exceedance(x - location, *rest),
    level=lambda chance, location, *rest: location + GAMMA.level(chance, *rest),
)

REVERSE_WEIBULL = Formulas(
    log_density=lambda x, limit, *rest: np.where(x < limit, WEIBULL.log_density(limit - x, *rest), -np.inf),
    exceedance=lambda x, limit, scale, shape: -np.expm1(-((np.maximum(limit - x, 0) / scale) ** shape)),
    level=lambda chance, limit, scale, shape: limit - scale * (-np.log1p(-chance)) ** (1 / shape),
)

# Far from the origin, Rice's x / scale is normal about this centre, and the exact forms would take very long.
_NORMAL_RICE = 200.0


def _rice_exceedance(x: Values, noncentrality: Values, scale: Values) -> Values:
    z = x / scale
    centre = noncentrality / scale
    exact = 1 - scipy.special.chndtr(z * z, 2, np.where(centre < _NORMAL_RICE, centre**2, 0))
    return np.where(centre < _NORMAL_RICE, exact, scipy.special.ndtr(np.hypot(centre, 1) - z))


def _rice_level(chance: Values, noncentrality: Values, scale: Values) -> Values:
    centre = noncentrality / scale
    exact = np.sqrt(scipy.special.chndtrix(1 - chance, 2, np.where(centre < _NORMAL_RICE, centre**2, 0)))
    return scale * np.where(centre < _NORMAL_RICE, exact, np.hypot(centre, 1) - scipy.special.ndtri(chance))


RICE = Formulas(
    log_density=lambda x, noncentrality, scale: (
        np.log(x / scale**2 * scipy.special.i0e(x * noncentrality / scale**2))
        - 0.5 * ((x - noncentrality) / scale) ** 2
    ),
    exceedance=_rice_exceedance,
    level=_rice_level,
)
