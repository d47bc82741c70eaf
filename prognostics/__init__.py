"""The statistics, usable without the service.

    fit = fit_fleet([Unit.of("A", cycles, values), ...], Setup(threshold=1.4))
    fit.predict(Unit.of("live", cycles, values)).rul.quantiles([0.05, 0.5, 0.95])

The names in `__init__.pyi` are public, and the modules are internal. Each name is loaded on first
use, since Numba and SciPy take a second to import and the API's process seldom needs them.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
