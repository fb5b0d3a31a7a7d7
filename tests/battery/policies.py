"""The checks of the calls about policies."""

import copy
import json
import math
import tempfile
from pathlib import Path

import numpy as np
import smsm
from brute_force import Offering, plus
from rounds import pick

from .calls import SAMPLING, checks, options_for
from .claims import at_most, check_bounds, check_plan, estimates, may_refuse, require


def policy_options(rng, more=""):
    if rng.random() < 0.5:
        return options_for(rng, SAMPLING + more)
    effort = pick(rng, [1e-6, 1e-3, 0.03])
    return {"method": "replan", "effort": effort, **options_for(rng, SAMPLING + more)}


@checks
def best_policy(trial, rng):
    if trial.has_best_policy:
        with may_refuse(("", not trial.is_listable)):
            found = trial.call("optimal_adaptive_value", **options_for(rng, "threads"))
            estimates(trial, "it is the best", smsm.Estimate(found, 0), trial.best_policy)


@checks
def simulation(trial, rng):
    if not trial.has_best_policy:
        return
    options = policy_options(rng, " time_limit")
    options["runs"] = 12 if "method" in options else 60
    if rng.random() < 0.5:
        found = trial.call("simulate", **options)
    else:
        report = trial.call("adaptivity_gap", **options)
        found = report.adaptive
        check_plan(trial, report.plan)
        check_bounds(trial, report.plan)
        at_most(trial, "the lower ratio holds", report.lower * trial.best_plan, trial.best_policy)
        if report.upper < math.inf:
            most = report.upper * trial.best_plan
            at_most(trial, "the upper ratio holds", trial.best_policy, most, report.plan.stderr)
    if len(found.runs) == options["runs"]:
        at_most(trial, "no policy beats the best", found.value, trial.best_policy, found.stderr)


class Walk:
    """A policy in a user's hands, beside what it should hold."""

    def __init__(self, trial, rng):
        self.trial, self.rng = trial, rng
        self.policy = trial.call("AdaptivePolicy", **policy_options(rng))
        self.seen, self.skipped = [], set()
        self.game = Offering(trial.tries, trial.successes, trial.meets_minimums)
        if not trial.independent:
            self.row = pick(rng, trial.law.rows[trial.law.chances > 0])

    def do(self, name, *arguments):
        self.trial.calls.append(f"policy.{name}({', '.join(map(repr, arguments))})")
        return getattr(self.policy, name)(*arguments)

    def fits(self, more):
        """Whether the items told and `more` leave room for those included."""
        if not self.skipped:
            return self.game.allows(self.seen, more)
        tries = copy.copy(self.trial.tries)
        tries.include = [item for item in tries.include if item not in self.skipped]
        allowed = Offering(tries, self.trial.successes).allows(self.seen, more)
        return allowed and not self.skipped & set(more)

    def spent(self, more=()):
        return self.trial.spent(self.trial.counts([*(item for item, _ in self.seen), *more]))

    def open_items(self):
        return [item for item in range(self.trial.n) if self.fits([item])]

    def is_sure(self):
        """After a skip, the policy meets what it can of the minimums, in a way of its own."""
        return not (self.skipped and self.trial.minimums)

    def tell(self, item):
        if self.trial.independent:
            values, chances = map(np.array, self.trial.law.cut(4)[item])
            outcome = float(pick(self.rng, values[chances > 0]))
        else:
            outcome = float(self.row[item])
        self.do("tell", item, outcome)
        self.seen.append((item, outcome))

    def follow(self):
        item = self.do("ask")
        if item is None and self.trial.fixed_costs is not None:
            met = self.trial.meets_minimums(self.trial.counts([item for item, _ in self.seen]))
            require(met or self.skipped, "it stops only once the minimums are met", self.seen)
            best = self.do("gains").max()
            at_most(self.trial, "nothing more pays", self.policy.value + best, self.policy.value)
        elif item is None:
            require(not (self.is_sure() and self.open_items()), "nothing more fits", self.seen)
        else:
            require(self.fits([item]), "the offer fits", item)
            self.tell(item)

    def overrule(self):
        if self.is_sure() and (items := self.open_items()):
            self.tell(pick(self.rng, items))

    def skip(self):
        item = int(self.rng.integers(self.trial.n))
        if all(item != told for told, _ in self.seen):
            self.do("skip", item)
            self.skipped.add(item)

    def batch(self):
        count, pending = int(self.rng.integers(0, 4)), self.policy.pending
        items = self.do("ask", count)
        require(len(items) <= count and self.fits(items), "the batch fits", items)
        require(items[: len(pending)] == pending[:count], "pending items lead", items, pending)

    def reserve(self):
        pending, item = self.policy.pending, self.do("reserve")
        after = pending + [item] * (item is not None)
        require(self.policy.pending == after and self.fits(after), "the reserved item fits", after)

    def undo(self):
        if self.seen and not self.skipped:
            item, _ = self.seen[-1]
            told = self.policy.observations
            for _ in range(self.policy.pending.count(item) + 1):
                if self.policy.observations == told:
                    self.do("undo", item)
            self.seen.pop()

    def store(self):
        self.trial.calls.append("policy = smsm.AdaptivePolicy.from_dict(policy.to_dict(), problem)")
        state = json.loads(json.dumps(self.policy.to_dict()))
        self.policy = smsm.AdaptivePolicy.from_dict(state, self.trial.problem, threads=1)

    def resume(self):
        with tempfile.TemporaryDirectory() as folder:
            self.policy.save(path := Path(folder, "policy.json"))
            loaded = smsm.AdaptivePolicy.load(path, self.trial.problem, threads=1)
        self.trial.calls.append("policy.ask(), and the same after saving and loading")
        before, after = ((p.ask(), p.pending, p.value) for p in (self.policy, loaded))
        require(before == after, "a loaded policy is the same", before, after)

    def inspect(self):
        trial, gains = self.trial, self.do("gains")
        require(self.fits(self.policy.pending), "pending items fit", self.policy.pending)
        require(self.policy.observations == self.seen, "it keeps what it was told")
        x = np.zeros((1, trial.n))
        for item, outcome in self.seen:
            x[0, item] = max(x[0, item], outcome)
        if trial.case.simulated:
            return
        now = trial.case.f(x)[0]
        estimates(
            trial, "the value is right", smsm.Estimate(self.policy.value + self.spent(), 0), now
        )
        if trial.is_exact and self.is_sure():
            for item, gain in enumerate(gains):
                after = trial.world.value(plus((0,) * trial.n, item), self.seen)
                truth = after if self.fits([item]) else now
                gain += (self.spent([item]) - self.spent()) * self.fits([item])
                estimates(trial, f"gain {item} is right", smsm.Estimate(now + gain, 0), truth)


STEPS = [*[Walk.follow] * 4, Walk.overrule, Walk.skip, Walk.batch, Walk.reserve]
STEPS += [Walk.undo, Walk.store, Walk.resume, Walk.inspect]


@checks
def policy(trial, rng):
    walk = Walk(trial, rng)
    for _ in range(trial.n + 3):
        pick(rng, STEPS)(walk)
    walk.inspect()
