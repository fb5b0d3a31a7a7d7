"""What calls return. All of it is frozen, picklable and readable when printed."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._data.arrays import Floats, as_float, frozen
from .._data.scalars import FloatLike

StopReason = Literal["done", "optimal", "time_limit", "gap"]

_PICKS_SHOWN = 10

# Past either of these, a plan whose objective is a Python function points to `trace`.
_SLOW_SECONDS, _WIDE_GAP = 2, 0.05


def number(value: float) -> str:
    """Six significant digits, or all those before the point."""
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def as_confidence(confidence: object) -> float:
    level = as_float("confidence", confidence)
    if not 0 < level < 1:
        raise ValueError(f"confidence is {level}; it must be above 0 and below 1")
    return level


def as_estimate(found: _core.Estimate, runs: Floats | None = None) -> "Estimate":
    return Estimate(found.value, found.stderr, runs)


def _with_error(value: float, stderr: float) -> str:
    return number(value) + (f" (standard error {number(float(f'{stderr:.2g}'))})" if stderr else "")


class _Record:
    """Equality by value, and arrays that stay read-only through pickling."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            for array in value if isinstance(value, tuple) else [value]:
                if isinstance(array, np.ndarray):
                    frozen(array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        names = [entry.name for entry in fields(self) if entry.compare]  # type: ignore[arg-type]
        return all(_same(getattr(self, name), getattr(other, name)) for name in names)


def _same(first: Any, second: Any) -> bool:
    if isinstance(first, tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return bool(np.array_equal(first, second) if isinstance(first, np.ndarray) else first == second)


@dataclass(frozen=True, eq=False)
class Estimate(_Record):
    """An expected value and its standard error, which is 0.0 when the value is exact.

    From `simulate` and `risk` it also has `runs`, the value that each run reached.

    >>> estimate = smsm.Estimate(10.0, 0.5)
    >>> print(estimate)
    10 (standard error 0.5)
    """

    value: float
    stderr: float
    runs: Floats | None = field(default=None, repr=False, compare=False)

    def interval(self, confidence: FloatLike = 0.95) -> tuple[float, float]:
        """The normal confidence interval.

        >>> [round(end, 2) for end in smsm.Estimate(10.0, 0.5).interval()]
        [9.02, 10.98]
        """
        from statistics import NormalDist

        margin = -NormalDist().inv_cdf((1 - as_confidence(confidence)) / 2) * self.stderr
        return self.value - margin, self.value + margin

    def quantile(self, q: FloatLike) -> float:
        """The lowest run that a share `q` of all runs do not exceed.

        >>> smsm.Estimate(2.5, 0.6, [4, 1, 3, 2]).quantile(0.5)
        2.0
        """
        return float(self._worst_runs(q)[0][-1])

    def cvar(self, q: FloatLike) -> float:
        """The conditional value at risk: the mean of the worst share `q` of the runs.

        >>> smsm.Estimate(2.5, 0.6, [4, 1, 3, 2]).cvar(0.5)
        1.5
        """
        runs, count = self._worst_runs(q)
        return float(runs[-1] - (runs[-1] - runs).sum() / count)

    def _worst_runs(self, q: FloatLike) -> tuple[Floats, float]:
        """The lowest runs and their count. The highest is last, and may count only in part."""
        if self.runs is None:
            raise ValueError("this estimate has no runs; smsm.risk and smsm.simulate give them")
        if not 0 <= (share := as_float("q", q)) <= 1:
            raise ValueError(f"q is {share}; it must be from 0 to 1, such as 0.05 for the worst 5%")
        count = max(share * len(self.runs), 1)
        whole = math.ceil(count * (1 - 1e-12))  # 0.07 * 100 is a little above 7.
        return np.partition(self.runs, whole - 1)[:whole], count

    def __str__(self) -> str:
        return _with_error(self.value, self.stderr)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(_Record):
    """A set of items to pick at once, and what it is worth.

    Attributes:
        items: Indices: included items, then the rest from the best down, once for each draw.
            A time limit may cut that ordering short.
        labels: Their names.
        gains: What each adds to those before it.
        value: The expected value; if it is sampled, from samples that did not choose the plan.
        stderr: Its standard error, or 0.0 if it is exact.
        method: What made the plan.
        stop_reason: `"done"`, `"optimal"`, `"gap"` or `"time_limit"`.
        bound: No fixed plan is worth more. Only `"auto"`, `"exact"` and `certify` give bounds.
        adaptive_bound: No policy is worth more. It is `None` with `Scenarios`.
        confidence: The probability that both bounds hold; 1.0 unless they are sampled. With a
            `CustomDistribution` it assumes that outcomes too rare to be sampled add nothing.
        cost: With `from_costs`, the expected cost.
        cost_bound: With `from_costs`, no fixed plan costs less.
        spent: The total of the picks' `fixed_costs`, which `value` is net of and `cost` includes.
            From `cheapest` and `frontier`, it is the total of their `costs` instead.
        spent_bound: From `cheapest`, no plan that reaches the goal spends less. `gap`,
            `confidence` and `history` are then about these two.
        limit: From `frontier`, the number of picks or the budget.
        by_group: From `maximin` and `cheapest(groups=)`, the figure of each group; with
            `from_costs`, its mean cost.
        seconds: How long the call took.
        history: Rows of (seconds, value, bound), one for each improvement that a search made.
            Like `seconds`, it stays out of `==` and `to_dict`.

    >>> print(smsm.solve(smsm.Problem(smsm.Linear([1, 3, 2]), smsm.Bernoulli(0.5), 2)))
    Plan of 2 picks (auto, optimal)
      value     2.5
      gap       0% (no fixed plan is worth more than 2.5)
      adaptive  no policy is worth more than 2.5 (+0%)
      picks     1 (+1.5), 2 (+1)
    """

    items: NDArray[np.intp]
    labels: list[Any]
    gains: Floats
    value: float
    stderr: float
    method: str
    stop_reason: StopReason
    bound: float | None = None
    adaptive_bound: float | None = None
    confidence: float | None = None
    cost: float | None = None
    cost_bound: float | None = None
    seconds: float | None = field(default=None, compare=False)
    history: tuple[tuple[float, float, float], ...] = field(default=(), compare=False)
    spent: float | None = None
    spent_bound: float | None = None
    limit: float | None = None
    by_group: dict[Any, float] | None = None
    _least_gap_base: float = field(default=0.0, compare=False)
    _calls_python: bool = field(default=False, compare=False)

    @property
    def gap(self) -> float | None:
        """How far from the best the plan may be: 1 - value / bound, or 1 - cost_bound / cost.

        If a plan spends more on fixed costs than its net value's bound, the gap is a share of what
        it spends.
        """
        if self.spent is not None and self.spent_bound is not None:
            return _gap_between(self.spent_bound, self.spent)
        if self.bound is None:
            return None
        if self.cost is not None and self.cost_bound is not None:
            return _gap_between(self.cost_bound, self.cost)
        gap, base = _gap_between(self.value, self.bound), self._least_gap_base
        return min(gap, (self.bound - self.value) / base) if gap and base else gap

    def to_dict(self) -> dict[str, Any]:
        """Plain values that `json.dumps` takes. A bound that is infinite becomes `None`.

        >>> smsm.solve(smsm.Problem(smsm.Linear([1, 2]), constraint=1)).to_dict()["items"]
        [1]
        """
        names = [entry.name for entry in fields(self) if entry.compare] + ["gap"]
        optional = "spent", "spent_bound", "limit", "by_group"
        absent = [name for name in optional if getattr(self, name) is None]
        return {name: _plain(getattr(self, name)) for name in names if name not in absent}

    def to_frame(self) -> Any:
        """A pandas DataFrame of each pick's label, gain and running value, indexed by item.

        >>> smsm.solve(smsm.Problem(smsm.Linear([1, 2]))).to_frame()["value"].tolist()
        [2.0, 3.0]
        """
        try:
            import pandas
        except ImportError:
            raise ImportError("Plan.to_frame needs pandas; to_dict works without it") from None
        running = self.value - self.gains.sum() + np.cumsum(self.gains)
        columns = {"label": self.labels, "gain": self.gains, "value": running}
        return pandas.DataFrame(columns, index=pandas.Index(self.items, name="item"), copy=True)

    def __repr__(self) -> str:
        reason = {
            "done": "",
            "optimal": ", optimal",
            "gap": ", within the gap asked for",
            "time_limit": ", stopped by the time limit",
        }
        lines = {"value": _with_error(self.value, self.stderr)}
        if self.cost is not None:
            lines = {"cost": _with_error(self.cost, self.stderr), **lines}
        if self.spent is not None:
            within = "" if self.limit is None else f" of {number(self.limit)}"
            lines = {"spent": number(self.spent) + within, **lines}
        if self.bound == math.inf:
            lines["gap"] = "unknown (no bound on fixed plans was found)"
        elif self.gap is not None:
            if self.spent_bound is not None:
                claim = f"that reaches the goal spends less than {number(self.spent_bound)}"
            elif self.cost_bound is not None:
                claim = f"costs less than {number(self.cost_bound)}"
            else:
                claim = f"is worth more than {number(self.bound or 0)}"
            if self.confidence is not None and self.confidence < 1:
                claim += f", with {100 * self.confidence:g}% confidence"
            lines["gap"] = f"{percent(self.gap)} (no fixed plan {claim})"
        if self.adaptive_bound is not None and self.cost is not None:
            least = max(self.cost + self.value - self.adaptive_bound, 0)
            lines["adaptive"] = f"no policy costs less than {number(least)}"
        elif self.adaptive_bound == math.inf:
            lines["adaptive"] = "no bound on policies was found"
        elif self.adaptive_bound is not None:
            more = f" (+{percent(self.adaptive_bound / self.value - 1)})" if self.value > 0 else ""
            lines["adaptive"] = f"no policy is worth more than {number(self.adaptive_bound)}{more}"
        first = zip(self.labels[:_PICKS_SHOWN], self.gains, strict=False)
        picks = [f"{label} ({'+' * int(gain >= 0)}{number(gain)})" for label, gain in first]
        rest = len(self.items) - len(picks)
        lines["picks"] = ", ".join(picks + [f"and {rest:,} more"] * (rest > 0)) or "none"
        is_poor = (self.seconds or 0) > _SLOW_SECONDS or (self.gap or 0) > _WIDE_GAP
        if self._calls_python and is_poor:
            lines["hint"] = "for a NumPy function, smsm.trace is far quicker and proves more"
        count = f"{len(self.items):,} pick{'s' * (len(self.items) != 1)}"
        head = f"Plan of {count} ({self.method}{reason[self.stop_reason]})"
        return "\n".join([head, *(f"  {name:<9} {line}" for name, line in lines.items())])


def _gap_between(low: float, high: float) -> float:
    """From 0 to 1, whatever their signs."""
    if high <= low:
        return 0.0
    return 1 - low / high if low >= 0 else 1 - high / low if high < 0 else 1.0


def percent(share: float) -> str:
    """Two significant digits, and 0% for what is only rounding."""
    if abs(share) < 2e-9:
        return "0%"
    return f"{100 * share:.0f}%" if abs(share) >= 0.1 else f"{100 * share:.2g}%"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = np.asarray(value).tolist()
    if isinstance(value, dict):
        return {
            key if isinstance(key, str) else str(_plain(key)): _plain(own)
            for key, own in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if value is None or isinstance(value, str | int | float) else str(value)


@dataclass(frozen=True, eq=False, repr=False)
class Fractional(_Record):
    """A point `y` of a matroid's polytope: the average of the bases `sets` with `weights`.

    `value` is F(y), with its `stderr`, and `steps` is how many steps continuous greedy took.

    >>> smsm.continuous_greedy(smsm.Problem(smsm.Linear([1, 2]), constraint=1), steps=4)
    Fractional(value=2, 1 of 2 items in use, 4 steps)
    """

    y: Floats
    sets: tuple[NDArray[np.intp], ...]
    weights: Floats
    value: float
    steps: int
    stderr: float = 0.0

    def __repr__(self) -> str:
        used = f"{np.count_nonzero(self.y):,} of {len(self.y):,} items in use"
        return (
            f"Fractional(value={_with_error(self.value, self.stderr)}, {used}, {self.steps} steps)"
        )


@dataclass(frozen=True, eq=False, repr=False)
class AdaptivityGap(_Record):
    """Whether waiting for outcomes is worth it.

    Attributes:
        plan: The best fixed plan found, with its bounds.
        adaptive: The simulated value of the policy.
        lower: The best policy's value is at least this many times the best fixed plan's.
        upper: And at most this many; infinite with `Scenarios`.
        method: Which policy that is: `"greedy"` or `"replan"`.

    >>> either = smsm.Coverage([[1, 0], [1, 0], [0, 1], [0, 1]])
    >>> report = smsm.adaptivity_gap(smsm.Problem(either, smsm.Bernoulli(0.5), 3), runs=20_000)
    >>> 1.05 < report.lower < 1.1 < report.upper
    True
    """

    plan: Plan
    adaptive: Estimate
    lower: float
    upper: float
    method: str = "greedy"

    def __repr__(self) -> str:
        gain = f"at least {percent(self.lower - 1)}"
        if math.isfinite(self.upper):
            gain = f"{percent(self.lower - 1)} to {percent(self.upper - 1)}"
        plan, adaptive, measure = self.plan.value, self.adaptive.value, ""
        if self.plan.cost is not None:
            plan, adaptive, measure = self.plan.cost, self.plan.cost + plan - adaptive, "costs "
            gain += " in savings"
        policy = "replanning" if self.method == "replan" else "adaptive greedy"
        return (
            f"Deciding one item at a time gains {gain} over the best fixed plan\n"
            f"  fixed plan       {measure}{_with_error(plan, self.plan.stderr)}\n"
            f"  {policy:<17}{measure}{_with_error(adaptive, self.adaptive.stderr)}"
        )
