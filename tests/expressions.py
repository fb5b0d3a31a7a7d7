"""Random NumPy functions of the outcomes, as a user of `trace` might write them."""

import numpy as np
from rounds import pick


def _numbers(rng, shape):
    """From 0 to 1, and often round."""
    return rng.integers(0, 3, shape) / 2 if rng.random() < 0.5 else rng.random(shape)


def _bend(rng, shape, wild):
    """An elementwise function with constants of this shape."""
    c = 0.25 + _numbers(rng, pick(rng, [(), shape]))
    concave = [
        np.sqrt,
        np.log1p,
        np.tanh,
        lambda z: c * z,
        lambda z: z + c,
        lambda z: z / (c + z),
        lambda z: np.minimum(z, c),
        lambda z: 1 - np.exp(-c * z),
        lambda z: np.log(1 + c + z),
        lambda z: (c * z) ** 0.7,
        lambda z: np.minimum(2 * z, c + z),
    ]
    others = [
        np.square,
        np.exp,
        np.negative,
        lambda z: z - c,
        lambda z: c - z,
        lambda z: 1 / (c + z),
        lambda z: np.maximum(z, c),
        lambda z: z * np.exp(-z),
        lambda z: z - np.sqrt(z),
        lambda z: abs(z - c),
    ]
    return pick(rng, others if rng.random() < wild else concave)


def _by_target(rng, n, m, wild):
    a = _numbers(rng, (n, m)) - 0.5 * (rng.random() < wild)
    sound = [
        lambda x: x @ a,
        lambda x: a.T.dot(x),
        lambda x: np.einsum("jt,j->t", a, x),
        lambda x: (a.T * x).max(axis=1),
        lambda x: 1 - np.prod(1 - a * x[:, None], axis=0),
        lambda x: np.sort(a.T * x)[:, -2:].sum(axis=1),
    ]
    others = [
        lambda x: (a.T * x).min(axis=1),
        lambda x: np.prod(1 + a * x[:, None], axis=0),
        lambda x: np.sort(a.T * x)[:, -min(n, 2)],
        lambda x: (a.T * x + a.T[:, ::-1]).max(axis=1),
        lambda x: (x @ a) / (1 + x @ a[::-1]),
    ]
    return pick(rng, others if rng.random() < wild else sound)


def _bent(rng, inner, shape, wild):
    for _ in range(pick(rng, [0, 0, 1, 1, 2])):
        bend = _bend(rng, shape, wild)
        inner = lambda x, bend=bend, inner=inner: bend(inner(x))
    return inner


def _term(rng, n, wild):
    m = pick(rng, [1, 2, 5])
    values, w = _bent(rng, _by_target(rng, n, m, wild), (m,), wild), _numbers(rng, m)
    joins = [np.max, np.min, np.prod] if rng.random() < wild else [np.sum, np.mean, w.dot]
    join = pick(rng, joins)
    total = lambda x: join(values(x))
    return _bent(rng, total, (), wild) if rng.random() < 0.3 else total


def expression(rng, n, wild=0.0):
    """It is monotone and submodular up to outcomes of 1, but for a `wild` share of its steps."""
    terms = [_term(rng, n, wild) for _ in range(pick(rng, [1, 1, 2, 3]))]
    scales = [-1 if rng.random() < wild / 2 else pick(rng, [0, 0.5, 1, 1, 1, 3]) for _ in terms]
    constant = pick(rng, [0, 0, 0, 2, -2])
    return lambda x: constant + sum(c * term(x) for c, term in zip(scales, terms, strict=True))
