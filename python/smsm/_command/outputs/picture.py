"""The picture of `--plot`."""

import io
from argparse import Namespace

from ... import plot
from ..answer import Answer
from ..messages import capitalized


def as_picture(options: Namespace, answer: Answer) -> bytes:
    from matplotlib.figure import Figure

    gap, measure = answer.gap, capitalized(answer.goal.measure)
    panels = 1 if gap is None else 2
    figure = Figure(figsize=(7 * panels, 4.8), layout="constrained")
    axes = figure.subplots(1, panels, squeeze=False)[0]
    plot.value_curve(answer.plan, axes[0]).set_ylabel(measure, parse_math=False)
    if gap is not None:
        plot.outcomes(answer.problem, gap, axes[1], seed=options.seed, threads=options.threads)
        axes[1].set_xlabel(measure, parse_math=False)
    picture = io.BytesIO()
    figure.savefig(picture, format=options.plot.rpartition(".")[2].lower(), dpi=150)
    return picture.getvalue()
