"""What the page of any sampler shows: mixing, the posterior, traces, and calibration."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binom

from skewfield.errors import listing
from skewfield.report.figures.look import BLUE, GREY, ORANGE, panels, shared_legend
from skewfield.report.page import Page
from skewfield.sampling.calibration import FALSE_ALARMS, calibration_table
from skewfield.sampling.summaries import FEWEST_EFFECTIVE, RHAT_LIMIT, mixing_cautions, prior_cautions

_TRACES = 8
_POINTS = 500
_BINS = 10


def trace_figure(draws: pd.DataFrame, names: Sequence[str]) -> Figure:
    """A panel for each of `names`, with the path of every chain."""
    figure, axes = panels(len(names), 4, 0.7, sharex=True)
    for panel, name in zip(axes, names, strict=True):
        for chain, rows in draws[["chain", "draw", name]].groupby("chain"):
            shown = rows.iloc[:: max(len(rows) // _POINTS, 1)]
            panel.plot(shown["draw"], shown[name], linewidth=0.5, alpha=0.8, label=f"Chain {chain}")
        panel.set(title=textwrap.fill(name, 24, max_lines=2), xlabel="Draw")
    shared_legend(figure, axes)
    return figure


def write_chains(page: Page, summary: pd.DataFrame, draws: pd.DataFrame, name: str = "posterior") -> None:
    """A section on the parameters in `summary`. A failure to mix goes above every other caution."""
    first = mixing_cautions(summary)
    page.cautions[:] = dict.fromkeys([*first, *page.cautions, *prior_cautions(summary)])
    page.section("The chains")
    page.text(
        f"{draws['chain'].nunique()} chains of {draws['draw'].max():,} kept draws. R-hat is at most "
        f"{summary['r_hat'].max():.3f}, and there are at least {summary[['ess_bulk', 'ess_tail']].min(axis=None):,.0f} "
        f"effective draws. A parameter has mixed if its R-hat is under {RHAT_LIMIT} and it has {FEWEST_EFFECTIVE} "
        "effective draws in both the bulk and the tails."
    )
    page.table(name, summary, "The posterior, with 95% intervals")
    slowest = summary.sort_values(["mixed", "ess_bulk"], kind="stable")["parameter"].head(_TRACES).tolist()
    caption = "The parameters that mix most slowly, each in its own units. The chains should overlap and show no drift."
    page.figure(f"{name}_traces", trace_figure(draws, slowest), caption)


def rank_figure(replicates: pd.DataFrame, tests: pd.DataFrame) -> Figure:
    """Rank histograms for one simulation, n and method."""
    figure, axes = panels(len(tests), 4, 0.65, widest=3.0, sharex=True)
    for panel, test in zip(axes, tests.to_dict("records"), strict=True):
        rows = replicates[replicates["parameter"] == test["parameter"]]
        places = int(rows["draws"].iloc[0]) + 1
        bins = np.arange(places) * _BINS // places
        shares = np.bincount(bins) / places
        edges = np.linspace(0, 1, _BINS + 1)
        low, high = binom.interval(0.99, len(rows), shares)
        counts = np.bincount(bins[rows["rank"].to_numpy(int)], minlength=_BINS)
        panel.stairs(high, edges, baseline=low, fill=True, color=GREY, alpha=0.2)
        panel.stairs(counts, edges, color=BLUE if test["passed"] else ORANGE, linewidth=1.5)
        panel.set(title=f"{test['parameter']}, p = {test['p_value']:.2g}", xlabel="Rank, as a share of the draws")
    axes[0].set(ylabel="Replicates")
    return figure


def write_calibration(page: Page, replicates: pd.DataFrame) -> None:
    """Write up the rows of `sampling.calibration.calibrate`: a verdict and rank histograms for each case.

    Rows with no rank, from simulations of other designs, are ignored.
    """
    replicates = replicates.dropna(subset="rank")
    tests = calibration_table(replicates)
    keys = ["simulation", "n", "method"]
    page.text(
        "Each replicate draws parameters from the prior and data from them, and ranks the true values among the "
        "posterior draws. A right sampler gives uniform ranks. A slope shows bias, a cup shows intervals that are too "
        f"narrow or draws that need more thinning, and a dome shows intervals that are too wide. Right samplers fail "
        f"somewhere on this page by chance in at most {FALSE_ALARMS:.0%} of runs."
    )
    for number, (labels, own) in enumerate(tests.groupby(keys, sort=False), 1):
        case = f"{labels[0]}, n = {labels[1]}"
        if own["passed"].all():
            page.lead(
                f"{case}: the sampler passes calibration on {len(own)} quantities over {own['replicates'].max()} "
                f"replicates. The smallest p-value is {own['p_value'].min():.2g}."
            )
        else:
            page.caution(f"{case}: the sampler fails calibration for {listing(own.loc[~own['passed'], 'parameter'])}.")
        rows = replicates[(replicates[keys] == list(labels)).all(axis=1)]
        caption = f"{case}: ranks of the true values. Each bar should lie in the grey band 99 times in 100."
        page.figure(f"ranks_{number}", rank_figure(rows, own), caption)
    page.table("calibration", tests, "Neyman's smooth test of uniform ranks", open=False)
