"""The figure of `wearline predict --plot`."""

import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics.fit import Prediction
from prognostics.unit import Unit
from wearline.offline import Outlook

MOST_PANELS = 12
MOST_HISTORIES = 200
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#c4c4c4"


def save_plot(outlook: Outlook, file: Path, cycle_label: str, value_label: str) -> None:
    """A panel for each live unit, the most urgent first."""
    known = [(unit, outcome) for unit, outcome in outlook.predictions.items() if isinstance(outcome, Prediction)]
    shown = sorted(known, key=lambda pair: float(pair[1].rul.quantiles(0.05)))[:MOST_PANELS]
    if not shown:
        return
    columns = 1 if len(shown) == 1 else 2 if len(shown) <= 4 else 3
    rows = -(-len(shown) // columns)
    # A name with a $ is no formula, and one in a script that the font lacks is no reason for a page of warnings.
    with matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(max(5.5 * columns, 8), 3.6 * rows + 1), layout="constrained")
        for index, (unit, prediction) in enumerate(shown, 1):
            axes = figure.add_subplot(rows, columns, index, xlabel=cycle_label, ylabel=value_label)
            _draw(axes, outlook, unit, prediction)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
        if len(known) > len(shown):
            figure.suptitle(f"The {len(shown)} most urgent of {len(known):,} live units")
        figure.savefig(file, dpi=130)


def _draw(axes: Axes, outlook: Outlook, unit: Unit, prediction: Prediction) -> None:
    for index, past in enumerate(outlook.histories[:MOST_HISTORIES]):
        axes.plot(past.cycles, past.values, color=GREY, linewidth=0.8, label=None if index else "histories")
    axes.axhline(outlook.threshold, color=ORANGE, linestyle="--", linewidth=1, label="threshold")
    axes.plot(unit.cycles, unit.values, ".", color="black", markersize=4, zorder=5, label="readings")
    # The bands may run far past the threshold; the readings set the scale.
    axes.set_ylim(axes.get_ylim())
    bands = outlook.fit.bands(unit, prediction.state, (0.05, 0.5, 0.95))
    axes.fill_between(bands.cycles, bands.values[0], bands.values[2], color=BLUE, alpha=0.2, lw=0, label="90 % band")
    axes.plot(bands.cycles, bands.values[1], color=BLUE, zorder=4, label="median")
    rul = prediction.rul
    lives = rul.quantiles([0.05, 0.5, 0.95])
    ends = rul.cycle + lives.clip(max=rul.horizon)
    axes.plot(ends, [outlook.threshold] * 3, "|-", color=ORANGE, lw=2.5, ms=10, zorder=6, label="end of life")
    low, median, high = (_figure(life) if life <= rul.horizon else f"over {_figure(rul.horizon)}" for life in lives)
    axes.set_title(f"{unit.name[:40]}: RUL {median} (90 %: {low} to {high})", loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)


def _figure(cycles: float) -> str:
    return f"{cycles:,.0f}" if cycles >= 100 else f"{cycles:.3g}"
