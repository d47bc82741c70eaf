"""The figures of `wearline predict --plot` and `wearline backtest --plot`."""

import math
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics import Fit, Prediction, Rul, Unit
from prognostics.fit import Bands
from wearline.offline import Predictions

MOST_PANELS = 12
MOST_HISTORIES = 200
CURVE_POINTS = 200
LEVELS = (0.05, 0.5, 0.95)
BLUE, ORANGE, GREEN, GREY = "#0072b2", "#d55e00", "#009e73", "#c4c4c4"
STYLE: Any = {
    "text.parse_math": False,  # a name with a $ is no formula
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
}
MAINTENANCE_LINES = {"replaced": "-", "replaced_after_failure": "-.", "upkeep": ":"}


@contextmanager
def _figure(file: Path, width: float, height: float) -> Iterator[Figure]:
    """In inches. It is saved on leaving, with one legend for all of its panels."""
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        legends = (axes.get_legend_handles_labels() for axes in figure.axes)
        entries = {label: mark for each in legends for mark, label in zip(*each, strict=True)}
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, frameon=False)
        figure.savefig(file, dpi=130)


def save_survival(survival: Mapping[str, list[float]], cycle_label: str, file: Path) -> None:
    """A backtest's predicted lives, beside the Kaplan–Meier estimate from the histories."""
    cycles, lower, upper = survival["cycles"], survival["lower"], survival["upper"]
    with _figure(file, 8, 4.6) as figure:
        axes = figure.add_subplot(xlabel=cycle_label, ylabel="share still running", ylim=(0, 1.02))
        axes.step(cycles, survival["kaplan_meier"], "k", where="post", label="Kaplan–Meier")
        axes.fill_between(
            cycles, lower, upper, step="post", color=GREY, lw=0, label="its 90 % band"
        )
        axes.plot(cycles, survival["predicted"], color=BLUE, label="predicted")


@dataclass(frozen=True)
class FleetPlot:
    """A panel for each live unit, the most urgent first, with the histories behind it."""

    fit: Fit
    histories: list[Unit]
    cycle_label: str
    value_label: str

    def save(self, predictions: Predictions, file: Path) -> None:
        known = {unit: each for unit, each in predictions.items() if isinstance(each, Prediction)}
        shown = sorted(known, key=lambda unit: float(known[unit].rul.quantiles(0.05)))[:MOST_PANELS]
        if not shown:
            return
        columns = 1 if len(shown) == 1 else 2 if len(shown) <= 4 else 3
        rows = math.ceil(len(shown) / columns)
        with _figure(file, max(5.5 * columns, 8), 3.6 * rows + 1) as figure:
            for index, unit in enumerate(shown, 1):
                axes = figure.add_subplot(rows, columns, index, xlabel=self.cycle_label)
                self._draw(axes, unit, known[unit])
            if len(known) > len(shown):
                figure.suptitle(f"The {len(shown)} most urgent of {len(known):,} live units")

    def _draw(self, axes: Axes, unit: Unit, prediction: Prediction) -> None:
        rul = prediction.rul
        bands = self.fit.bands(unit, prediction.state, LEVELS)
        if len(bands.cycles) or len(unit.cycles):
            self._draw_condition(axes, unit, bands)
        else:
            _draw_survival(axes, rul)
        for cycle, kind, _ in self.fit.maintenance(unit):
            if line := MAINTENANCE_LINES.get(kind):
                axes.axvline(cycle, color=GREEN, lw=1, ls=line, label=kind.replace("_", " "))
        lives = rul.quantiles(LEVELS)
        ends = rul.cycle + lives.clip(max=rul.horizon)
        # With no threshold to lie on, the interval lies just above the axis.
        foot = axes.transLimits.inverted().transform((0, 0.04))[1]
        heights = [foot if bands.threshold is None else bands.threshold] * len(LEVELS)
        axes.plot(ends, heights, "|-", color=ORANGE, lw=2.5, ms=10, zorder=6, label="end of life")
        low, median, high = (_in_words(life, rul.horizon) for life in lives)
        title = f"{unit.name[:40]}: RUL {median} (90 %: {low} to {high})"
        axes.set_title(title, loc="left", fontsize=11)

    def _draw_condition(self, axes: Axes, unit: Unit, bands: Bands) -> None:
        for past in self.histories[:MOST_HISTORIES]:
            axes.plot(past.cycles, past.values, color=GREY, lw=0.8, label="histories")
            if past.failed_at is not None and len(past.values):
                axes.plot(past.failed_at, past.values[-1], "x", color="grey", label="failed")
        if bands.threshold is not None:
            axes.axhline(bands.threshold, color=ORANGE, linestyle="--", lw=1, label="threshold")
        axes.plot(unit.cycles, unit.values, ".", color="black", ms=4, zorder=5, label="readings")
        # The bands may run far past the threshold; the readings set the scale.
        axes.set(ylabel=self.value_label, ylim=axes.get_ylim())
        if len(bands.cycles):
            cycles, (lower, middle, upper) = bands.cycles, bands.values
            axes.fill_between(cycles, lower, upper, color=BLUE, alpha=0.2, lw=0, label="90 % band")
            axes.plot(cycles, middle, color=BLUE, zorder=4, label="median")


def _draw_survival(axes: Axes, rul: Rul) -> None:
    """For a unit that has no condition to draw."""
    longest = min(float(rul.quantiles(0.995)), rul.horizon)
    waits = [longest * step / CURVE_POINTS for step in range(CURVE_POINTS + 1)]
    cycles = [rul.cycle + wait for wait in waits]
    axes.plot(cycles, 1 - rul.cdf(waits), color=BLUE, label="survival")
    axes.set(ylabel="chance of still running", ylim=(0, 1.02))


def _in_words(life: float, horizon: float) -> str:
    if life > horizon:
        return f"over {_in_words(horizon, horizon)}"
    return f"{life:,.0f}" if life >= 100 else f"{life:.3g}"
