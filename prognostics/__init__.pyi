from .dates import Usage as Usage
from .evaluation.backtest import backtest as backtest
from .evaluation.comparison import compare as compare
from .evaluation.replay import replay as replay
from .fit import Fit as Fit, Prediction as Prediction
from .fitting import fit_fleet as fit_fleet, load_fit as load_fit
from .notices import Notice as Notice, Refusal as Refusal
from .rul import Rul as Rul
from .setup import Setup as Setup
from .simulate import (
    simulate_fleet as simulate_fleet,
    simulate_monitored_fleet as simulate_monitored_fleet,
)
from .unit import Maintenance as Maintenance, Unit as Unit
