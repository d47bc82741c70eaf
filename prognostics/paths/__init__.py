"""The degradation laws, or paths.

Importing a law here registers it: the model object accepts every subclass of `Path`. The API's
process imports this package, so nothing here loads SciPy or Numba on import.
"""

import functools
import operator
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from prognostics.paths.base import Path
from prognostics.paths.double_exponential import DoubleExponential as DoubleExponential
from prognostics.paths.exponential import Exponential as Exponential
from prognostics.paths.formula import Formula as Formula
from prognostics.paths.knee import Knee as Knee
from prognostics.paths.linear import Linear as Linear
from prognostics.paths.paris import Paris as Paris
from prognostics.paths.power import Power as Power
from prognostics.paths.single_exponential import SingleExponential as SingleExponential

if TYPE_CHECKING:
    AnyPath = Path
else:
    _union = functools.reduce(operator.or_, Path.__subclasses__())
    AnyPath = Annotated[_union, Field(discriminator="kind")]
