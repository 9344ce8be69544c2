"""Purvis, Waters, Danielson and Easley (1977): the worked examples and Tables 1 to 3."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from fleetsim.analysis.discards import discards
from fleetsim.analysis.papers.purvis_account import Account, net_benefit, weekly_account
from fleetsim.analysis.papers.reproduction import Finding, Reproduction, Row

_RATIOS = ((1.0, 0.1), (4.0, 1.0), (8.0, 2.0))  # the tables' columns: without and with the ban
_TOLERANCE = 1500  # dollars


class _Case(NamedTuple):
    """A row of one of the tables: the input that it varies, and its three net benefits."""

    table: str
    key: str
    value: float
    published: tuple[float, float, float]

    @property
    def accounts(self) -> list[Account]:
        return [
            Account.model_validate(
                {self.key: self.value, "discard_ratio": ratio, "discard_ratio_with_ban": with_ban}
            )
            for ratio, with_ban in _RATIOS
        ]


_CASES = (
    _Case("Table 1", "landings_cut", 0.15, (-11_479, 88_389, 238_978)),
    _Case("Table 1", "landings_cut", 0.50, (-164_582, -42_677, 124_642)),
    _Case("Table 1", "landings_cut", 0.85, (-313_515, -176_645, 7_505)),
    _Case("Table 2", "fishing_mortality", 0.15, (-174_821, -80_400, 49_200)),
    _Case("Table 2", "fishing_mortality", 0.25, (-164_582, -42_677, 124_642)),
    _Case("Table 2", "fishing_mortality", 0.50, (-154_358, -5_000, 170_446)),
    _Case("Table 3", "natural_mortality", 0.15, (-145_321, 27_910, 266_200)),
    _Case("Table 3", "natural_mortality", 0.25, (-164_582, -42_677, 124_642)),
    _Case("Table 3", "natural_mortality", 0.50, (-188_000, -128_773, -47_890)),
)


def reproduce() -> Reproduction:
    cells = [row for case in _CASES for row in _cells(case)]
    gaps = sorted(abs((row.ours or 0) - (row.published or 0)) for row in cells)
    close = [gap for gap in gaps if gap <= _TOLERANCE]
    flagged = [
        f"{row.published:,.0f} in {row.table}" for row in cells if "inconsistent" in row.note
    ]
    default = Account()
    remarks = [
        "The worked example and the two price cases use published inputs only. The paper rounds "
        "its weekly shares to six places, which moves its counts by up to 2 animals.",
        f"Of the tables' {len(cells)} cells, {len(close)} are within ${_TOLERANCE:,} of ours; the "
        f"largest of those gaps is ${close[-1]:,.0f}.",
        f"Inconsistent with the other two cells of their row, whatever the prices: "
        f"{'; '.join(flagged)}.",
        f"The paper prints no prices, so the tables are a fit and not a test. Fitted: a wait of "
        f"{default.wait_weeks} weeks to market size, and a value per animal of "
        f"${default.first_value} that rises by {default.value_growth:.2%} of that each week. "
        f"Inferred from the tables: brown shrimp at ${default.price} a lb, with the ban's price "
        "rounded to the cent. Assumed: no spring landings and no discounting.",
    ]
    return Reproduction(
        "Purvis, Waters, Danielson and Easley (1977)",
        [*_examples(), *cells],
        list(_findings()),
        remarks,
        {"break_even": discards().charts()["break_even"]},
    )


def _examples() -> Iterator[Row]:
    weeks = weekly_account(Account(wait_weeks=0), 5e6)
    landed, alive = weeks["animals_landed"], weeks["alive"]
    yield Row("Example", "landed in week 1", "animals", 1_105_995, landed[0])
    yield Row("Example", "left for week 2", "animals", 3_032_655, alive[1])
    yield Row("Example", "landed in week 2", "animals", 670_820, landed[1])
    yield Row("Example", "landed in week 2, at 60 a lb", "lb", 11_180, landed[1] / 60)
    for case, price, published in (("Case 1", 2.50, 200_000), ("Case 2", 2.25, 225_000)):
        cost = Account(price=2.25, price_with_ban=price).cost
        yield Row(case, f"cost, price from $2.25 to ${price:.2f}", "$", published, cost)


def _cells(case: _Case) -> Iterator[Row]:
    for place, (account, published) in enumerate(zip(case.accounts, case.published, strict=True)):
        ours, implied, note = net_benefit(account), _implied(case, place), "fitted"
        if abs(ours - published) > _TOLERANCE and abs(implied - published) > _TOLERANCE:
            note = f"inconsistent: its row implies {implied:,.0f}"
        varied = f"{case.key.replace('_', ' ')} {case.value:g}"
        quantity = f"net benefit, {varied}, ratio {account.discard_ratio:g}"
        yield Row(case.table, quantity, "$", published, ours, note)


def _implied(case: _Case, place: int) -> float:
    """A cell from its row's other two: net benefit is a straight line in the animals saved."""
    saved = [case.accounts[0].saved(*ratios) for ratios in _RATIOS]
    one, other = (index for index in range(len(_RATIOS)) if index != place)
    value = (case.published[other] - case.published[one]) / (saved[other] - saved[one])
    return case.published[one] + value * (saved[place] - saved[one])


def _findings() -> Iterator[Finding]:
    for key, rises, claim in (
        ("landings_cut", False, "The more brown shrimp a ban forgoes, the less it pays."),
        ("fishing_mortality", True, "Harder fishing of the saved shrimp makes a ban pay more."),
        ("natural_mortality", False, "Higher natural mortality makes a ban pay less."),
    ):
        nets = [[net_benefit(one) for one in case.accounts] for case in _CASES if case.key == key]
        holds = all(
            (b > a) == rises for column in zip(*nets, strict=True) for a, b in pairwise(column)
        )
        shown = ", ".join(f"{row[1]:,.0f}" for row in nets)
        yield Finding(claim, holds, f"net benefit in $ at a ratio of 4: {shown}")
    ratio = discards(overrides={"landings_cut": 0.85}).totals["break_even_ratio"] or 0.0
    yield Finding(
        "Discarding is acceptable up to about 8 pink shrimp for each brown.",
        round(ratio) == 8,
        f"a ban breaks even at {ratio:.2f} with the sampled 85% of brown shrimp caught at night",
    )
    worst = min(_CASES, key=lambda case: net_benefit(case.accounts[-1]))
    least = net_benefit(worst.accounts[-1])
    yield Finding(
        "At a ratio of 8 a ban pays in every case of the three tables.",
        least > 0,
        f"least net benefit: {least:,.0f} $ at {worst.key.replace('_', ' ')} {worst.value:g}, "
        f"where the paper's own {worst.table} has {worst.published[-1]:,}",
    )
