"""What every figure shares."""

import pytest
from matplotlib.figure import Figure

from fleetsim.analysis.output.charts import from_zero


@pytest.mark.parametrize("values", [[997.0, 997.1], [0, 0], [-5, 20], [-5, -4]])
def test_an_axis_from_zero_cuts_no_line(values):
    ax = Figure().add_subplot()
    ax.plot(values)
    from_zero(ax)
    low, high = ax.get_ylim()
    assert low <= min(0, *values)
    assert high > max(0, *values) + 0.02 * (high - low)
