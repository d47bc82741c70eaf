from unittest.mock import Mock

import pytest

from prognostics.curve import kalman
from prognostics.fitting import warm_up
from prognostics.forest import trees, trends


@pytest.mark.parametrize(
    ("module", "name"), [(kalman, "filter_units"), (trees, "_descend"), (trends, "_local_lines")]
)
def test_the_warm_up_reaches_each_kernel_of_the_default_model(monkeypatch, module, name):
    kernel = Mock(wraps=getattr(module, name))
    monkeypatch.setattr(module, name, kernel)
    warm_up()
    assert kernel.called
