"""Rules for elementwise expressions of one number z, which is at least 0.

Each target may have its own constants. The rules move those into a weight and a rate, so that all
targets share a few shapes: `w * z / (r + z)` is the shape z / (1 + z) at the rate 1 / r.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._data.arrays import Floats
from .affine import ROUNDING, sum_of
from .formula import Shape, composed, value_of

ROOT = ("power", "z", 0.5)
LOG = ("log1p", "z")
SATURATION = ("negative", ("expm1", ("negative", "z")))
CAP = ("minimum", "z", 1.0)
SHARE = ("divide", "z", ("add", 1.0, "z"))
GROWTH = ("expm1", "z")

NAMES = {ROOT: "sqrt", LOG: "log", SATURATION: "exponential", CAP: "capped", SHARE: "share"}


class UnevenError(Exception):
    """The targets differ by more than a weight and a rate."""


class Term(NamedTuple):
    """`weight * shape(rate * z)`. The shape is 0 at 0, and a power has a rate of 1."""

    shape: Shape
    weight: Any
    rate: Any = 1.0


class Curve(NamedTuple):
    constant: Any
    terms: tuple[Term, ...] = ()


def degree(shape: Shape) -> float | None:
    """The exponent, if the shape is a power of z."""
    if shape == "z":
        return 1.0
    return float(shape[2]) if shape[:2] == ("power", "z") else None


def is_known_concave(term: Term) -> bool:
    return (term.shape in NAMES or (degree(term.shape) or 2) <= 1) and bool(
        np.all(term.weight >= 0)
    )


def total(*curves: Curve) -> Curve:
    constant: Any = 0.0
    terms: list[Term] = []
    for curve in curves:
        constant = sum_of(constant, curve.constant)
        for term in curve.terms:
            for k, other in enumerate(terms):
                if other.shape == term.shape and np.all(other.rate == term.rate):
                    terms[k] = term._replace(weight=sum_of(other.weight, term.weight))
                    break
            else:
                terms.append(term)
    return Curve(constant, tuple(term for term in terms if np.any(term.weight)))


def times(curve: Curve, factor: Any) -> Curve:
    terms = tuple(term._replace(weight=term.weight * factor) for term in curve.terms)
    return Curve(curve.constant * factor, terms)


def _uniform(numbers: Any) -> float:
    first = float(np.ravel(numbers)[0])
    if np.size(numbers) > 1 and not np.allclose(numbers, first, ROUNDING, 0):
        raise UnevenError
    return float(f"{first:.15g}")


def _multiple(factor: Any, shape: Shape) -> Shape:
    return shape if (number := _uniform(factor)) == 1 else ("multiply", number, shape)


def _around(outer: Shape, term: Term, factor: Floats, weight: Any) -> Term:
    """`weight * outer(factor * shape(rate * z))`."""
    if (exponent := degree(term.shape)) and np.all(factor >= 0):
        return Term(composed(outer, term.shape), weight * (factor > 0), factor ** (1 / exponent))
    return Term(composed(outer, _multiple(factor, term.shape)), weight, term.rate)


def any_function(name: str, *curves: Curve) -> Curve:
    """Writes the expression out as one shape, in the unit of its first term."""
    terms = [term for curve in curves for term in curve.terms]
    if not terms:
        return Curve(
            value_of((name, "z"), curves[0].constant)
            if len(curves) == 1
            else getattr(np, name)(*(curve.constant for curve in curves))
        )
    first = min(terms, key=lambda term: degree(term.shape) is not None)
    rate = np.abs(first.weight) ** (1 / p) if (p := degree(first.shape)) else first.rate
    rate = np.where(rate > 0, rate, 1.0)

    def written(curve: Curve) -> Shape:
        shape: Shape = _uniform(curve.constant)
        for term in curve.terms:
            if exponent := degree(term.shape):
                part = _multiple(term.weight / rate**exponent, term.shape)
            else:
                part = _multiple(
                    term.weight, composed(term.shape, _multiple(term.rate / rate, "z"))
                )
            shape = part if shape == 0 else ("add", shape, part)
        return shape

    shape = (name, *map(written, curves)) if name != "positive" else written(curves[0])
    start = float(value_of(shape, np.float64(0)))
    return Curve(start, (Term(("subtract", shape, start) if start else shape, np.ones(()), rate),))


def as_one_term(curve: Curve) -> Curve:
    size = np.abs(curve.terms[0].weight)
    size = np.where(size > 0, size, 1.0)
    whole = any_function("positive", times(Curve(0.0, curve.terms), 1 / size))
    return times(whole, size)._replace(constant=curve.constant)


def _rising(curve: Curve) -> Term | None:
    """The only term, if its shape is known never to fall."""
    term = curve.terms[0] if len(curve.terms) == 1 else None
    return term if term and (degree(term.shape) or term.shape in (*NAMES, GROWTH)) else None


def _exp(u: Curve) -> Curve | None:
    if not (term := _rising(u)):
        return None
    start = np.exp(u.constant)
    if np.all(term.weight <= 0):
        return Curve(start, (_around(SATURATION, term, -term.weight, -start),))
    return Curve(start, (_around(GROWTH, term, term.weight, start),))


def _log(u: Curve) -> Curve | None:
    if not (term := _rising(u)) or not np.all(u.constant > 0):
        return None
    if term.shape == GROWTH and np.all(term.weight == u.constant):
        return Curve(np.log(u.constant), (Term("z", term.rate),))
    return Curve(np.log(u.constant), (_around(LOG, term, term.weight / u.constant, 1.0),))


def _power(u: Curve, v: Curve) -> Curve | None:
    if (p := _uniform(v.constant)) == 1:
        return u
    if p == -1:
        return _divide(Curve(np.ones(())), u)
    if not (term := _rising(u)) or not np.all(u.constant >= 0):
        return None
    shifted = u.constant > 0
    if not np.all(shifted | (term.weight >= 0)) or (p <= 0 and not np.all(shifted)):
        return None
    exponent = degree(term.shape)
    pure = ("power", term.shape, p) if exponent is None else ("power", "z", exponent * p)
    weight = np.where(shifted, 0, np.abs(term.weight) ** p)
    curve = Curve(u.constant**p, (Term("z" if degree(pure) == 1 else pure, weight, term.rate),))
    if not np.any(shifted):
        return curve
    change = ("expm1", ("multiply", p, LOG))
    factor = np.where(shifted, term.weight / u.constant, 0)
    return total(curve, Curve(0.0, (_around(change, term, factor, curve.constant),)))


def _divide(u: Curve, v: Curve) -> Curve | None:
    if not v.terms:
        return times(u, 1 / v.constant)
    term = _rising(v)
    if not term or not np.all(v.constant != 0) or not np.all(term.weight != 0):
        return None
    above = u.terms[0] if u.terms else term._replace(weight=0.0)
    if len(u.terms) > 1 or above.shape != term.shape or np.any(above.rate != term.rate):
        return None
    start = u.constant / v.constant
    rise = sum_of(above.weight / term.weight, -start)
    return Curve(start, (_around(SHARE, term, term.weight / v.constant, rise),))


def _multiply(u: Curve, v: Curve) -> Curve | None:
    if u.terms and v.terms:
        return None
    return times(u, v.constant) if u.terms else times(v, u.constant)


def _minimum(u: Curve, v: Curve) -> Curve | None:
    if v.terms:
        return _minimum(v, u) if not u.terms else _shifted_minimum(u, v)
    if not (term := _rising(u)):
        return None
    if np.any(term.weight < 0):
        is_finite = np.all(np.isfinite(v.constant)) and np.all(term.weight <= 0)
        mirrored = _minimum(times(u, -1), times(v, -1)) if is_finite else None
        return mirrored and total(u, v, mirrored)
    room = sum_of(v.constant, -u.constant)
    bends = (room > 0) & (room < np.inf)
    cap = _around(CAP, term, np.where(bends, term.weight / room, 0), np.where(bends, room, 0))
    free = term._replace(weight=np.where(room == np.inf, term.weight, 0))
    return total(Curve(np.minimum(u.constant, v.constant), (cap, free)))


def _shifted_minimum(u: Curve, v: Curve) -> Curve | None:
    lower = _minimum(total(u, times(v, -1)), Curve(np.zeros(())))
    return lower and total(v, lower)


def _maximum(u: Curve, v: Curve) -> Curve | None:
    lower = _minimum(times(u, -1), times(v, -1))
    return lower and times(lower, -1)


# A rule that returns None leaves the expression to `any_function`.
_RULES: dict[str, Callable[..., Curve | None]] = {
    "add": total,
    "multiply": _multiply,
    "divide": _divide,
    "power": _power,
    "exp": _exp,
    "log": _log,
    "minimum": _minimum,
    "maximum": _maximum,
}


def applied(name: str, *arguments: Curve) -> Curve:
    rule = _RULES.get(name)
    return total((rule and rule(*arguments)) or any_function(name, *arguments))
