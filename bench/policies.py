"""Draws the fixed plan, both policies and the bound on all policies against the chance of success.

Run it as `python -m bench.policies docs/policies.png`.
"""

import argparse

import numpy as np
import smsm

from . import data

CHANCES = (0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98)
SITES = 50


def gains(towns, chance, runs):
    """Each policy's gain over the plan and its standard error, and the bound's, in percent."""
    problem = smsm.Problem(smsm.Coverage(towns.reach, towns.people), smsm.Bernoulli(chance), SITES)
    report = smsm.adaptivity_gap(problem, method="replan", runs=runs)
    greedy, replan, plan = smsm.simulate(problem, runs=4000), report.adaptive, report.plan
    values = [greedy.value, greedy.stderr, replan.value, replan.stderr, plan.adaptive_bound]
    return 100 * (np.array(values) / plan.value - [1, 0, 1, 0, 1])


def draw(table, path):
    from matplotlib.figure import Figure
    from matplotlib.ticker import PercentFormatter

    greedy, greedy_error, replan, replan_error, bound = np.transpose(table)
    figure = Figure(figsize=(7, 4), layout="constrained")
    ax = figure.subplots()
    lines = [
        ax.plot(CHANCES, bound, "--", color="0.45", label="Bound on all policies")[0],
        ax.errorbar(CHANCES, replan, 2 * replan_error, fmt="o-", label="Replanning policy"),
        ax.errorbar(CHANCES, greedy, 2 * greedy_error, fmt="s-", label="Greedy policy"),
        ax.axhline(0, color="black", linewidth=1, label="Fixed plan"),
    ]
    ax.set(xlabel="Chance that a site works", ylabel="People covered, over the fixed plan")
    ax.set_title(f"{SITES} sites among German towns, each reaching 25 km", loc="left")
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    ax.yaxis.set_major_formatter(PercentFormatter(decimals=0))
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(handles=lines, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.policies", description=__doc__)
    parser.add_argument("picture", help="the file to write")
    parser.add_argument("--runs", type=int, default=20, help="of the replanning policy")
    options = parser.parse_args()
    towns, table = data.towns(15000, "DE", 25, per_region=SITES, picks=SITES), []
    print("| Chance of success | Greedy | Replanning | Bound |\n|--:|--:|--:|--:|")
    for chance in CHANCES:
        table.append(gains(towns, chance, options.runs))
        row = "| {:.0%} | {:+.2f}% ± {:.2f} | {:+.2f}% ± {:.2f} | {:+.2f}% |"
        print(row.format(chance, *table[-1]), flush=True)
    draw(table, options.picture)


if __name__ == "__main__":
    main()
