"""The figure of `wearline predict --plot`."""

import math
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from prognostics import Fit, Prediction, Unit
from wearline.offline import Predictions

MOST_PANELS = 12
MOST_HISTORIES = 200
LEVELS = (0.05, 0.5, 0.95)
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#c4c4c4"
STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none"}  # a name with a $ is no formula


@dataclass(frozen=True)
class FleetPlot:
    """A panel for each live unit, the most urgent first, with the histories behind it."""

    fit: Fit
    threshold: float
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
        with matplotlib.rc_context(STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
            figure = Figure(figsize=(max(5.5 * columns, 8), 3.6 * rows + 1), layout="constrained")
            for index, unit in enumerate(shown, 1):
                axes = figure.add_subplot(rows, columns, index)
                self._draw_readings(axes, unit)
                self._draw_prediction(axes, unit, known[unit])
            entries = axes.get_legend_handles_labels()
            figure.legend(*entries, loc="outside lower center", ncols=6, frameon=False)
            if len(known) > len(shown):
                figure.suptitle(f"The {len(shown)} most urgent of {len(known):,} live units")
            figure.savefig(file, dpi=130)

    def _draw_readings(self, axes: Axes, unit: Unit) -> None:
        for index, past in enumerate(self.histories[:MOST_HISTORIES]):
            label = None if index else "histories"
            axes.plot(past.cycles, past.values, color=GREY, lw=0.8, label=label)
        axes.axhline(self.threshold, color=ORANGE, linestyle="--", lw=1, label="threshold")
        axes.plot(unit.cycles, unit.values, ".", color="black", ms=4, zorder=5, label="readings")
        # The bands may run far past the threshold; the readings set the scale.
        axes.set(xlabel=self.cycle_label, ylabel=self.value_label, ylim=axes.get_ylim())
        axes.spines[["top", "right"]].set_visible(False)

    def _draw_prediction(self, axes: Axes, unit: Unit, prediction: Prediction) -> None:
        bands = self.fit.bands(unit, prediction.state, LEVELS)
        cycles, (lower, middle, upper) = bands.cycles, bands.values
        axes.fill_between(cycles, lower, upper, color=BLUE, alpha=0.2, lw=0, label="90 % band")
        axes.plot(cycles, middle, color=BLUE, zorder=4, label="median")
        rul = prediction.rul
        lives = rul.quantiles(LEVELS)
        ends = (rul.cycle + lives.clip(max=rul.horizon), [self.threshold] * len(LEVELS))
        axes.plot(*ends, "|-", color=ORANGE, lw=2.5, ms=10, zorder=6, label="end of life")
        low, median, high = (_in_words(life, rul.horizon) for life in lives)
        title = f"{unit.name[:40]}: RUL {median} (90 %: {low} to {high})"
        axes.set_title(title, loc="left", fontsize=11)


def _in_words(life: float, horizon: float) -> str:
    if life > horizon:
        return f"over {_in_words(horizon, horizon)}"
    return f"{life:,.0f}" if life >= 100 else f"{life:.3g}"
