"""The statistics, usable without the service. The names here are public; the modules under it are internal.

fit = fit_fleet([Unit.of("A", cycles, values), ...], Setup(threshold=1.4))
fit.predict(Unit.of("live", cycles, values)).rul.quantiles([0.05, 0.5, 0.95])
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from prognostics.fit import Fit, Prediction
from prognostics.notices import Notice, Refusal
from prognostics.rul import Rul
from prognostics.unit import Unit

if TYPE_CHECKING:
    from prognostics.evaluation.backtest import backtest
    from prognostics.evaluation.comparison import compare
    from prognostics.evaluation.replay import replay
    from prognostics.fitting import fit_fleet, load_fit
    from prognostics.setup import Setup
    from prognostics.simulate import simulate_fleet

__all__ = [
    "Fit",
    "Notice",
    "Prediction",
    "Refusal",
    "Rul",
    "Setup",
    "Unit",
    "backtest",
    "compare",
    "fit_fleet",
    "load_fit",
    "replay",
    "simulate_fleet",
]

# Loaded on first use, since Numba and SciPy take a second to import and the API's process seldom needs them.
_HOMES = {
    "Setup": "setup",
    "backtest": "evaluation.backtest",
    "compare": "evaluation.comparison",
    "fit_fleet": "fitting",
    "load_fit": "fitting",
    "replay": "evaluation.replay",
    "simulate_fleet": "simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'prognostics' has no attribute {name!r}")
    return getattr(import_module(f"prognostics.{_HOMES[name]}"), name)
