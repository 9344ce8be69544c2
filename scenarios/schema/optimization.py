"""The constraints that an optimal plan must meet."""

from fleetsim.scenarios.schema.fields import Number, Table, setting


class Optimization(Table):
    """Constraints on optimal plans. The vessels of a simulation do not see them."""

    min_effort: Number = setting(
        0.0, unit="effort a month", ge=0, help="The least effort in each open month."
    )
