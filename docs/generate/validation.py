"""Write docs/validation.md from `check` on every built-in and `reproduce` on every paper."""

from pathlib import Path

from reference import NOTICE, table

import fleetsim
from fleetsim.analysis.output.numbers import cell
from fleetsim.analysis.papers.reproduction import PAPERS

INTRODUCTION = """# Validation

Everything here is computed by `fleetsim check NAME` and `fleetsim reproduce PAPER`. Agreement with
a solver or a paper shows that the equations are implemented rightly, and not that they describe a
real fleet: for that, see [the hindcast](hindcast.md).

## The vessels against the solver

[`check`](equilibria.md) runs the vessels until they settle. Each row is the quantity that
uses most of its tolerance. A steady twin holds constant what varies, such as recruitment.
"""


def checks():
    for name in fleetsim.list_scenarios().scenarios["scenario"]:
        result = fleetsim.check(name)
        rows = result.quantities
        used = (rows["agents"] - rows["equilibrium"]).abs() / rows["tolerance"].clip(lower=1e-300)
        row = rows.loc[used.idxmax()]
        twin = not result.as_it_stands
        yield [
            name + " (steady twin)" * twin,
            f"{rows['passed'].sum()} of {len(rows)}",
            f"{row['quantity']} of {row['of']} ({row['unit']})",
            *(cell(float(row[column])) for column in ("agents", "equilibrium", "tolerance")),
        ]


def frame(result, rows):
    cells = [[cell(value) for value in row.values()] for row in rows.to_dict("records")]
    return table([result.label(column) for column in rows], cells)


def paper(name):
    result = fleetsim.reproduce(name)
    yield f"## {result.paper}\n"
    yield "".join(f"- {line}\n" for line in result.summary())
    if len(result.findings):
        yield frame(result, result.findings)
    for title, rows in result.comparison.groupby("table", sort=False):
        unused = ["table", *["note"] * (not rows["note"].any())]
        yield f"### {title}\n\n{frame(result, rows.drop(columns=unused))}"


if __name__ == "__main__":
    headings = ["Scenario", "Passed", "Closest to failing", "Agents", "Solver", "Tolerance"]
    parts = [NOTICE + INTRODUCTION, table(headings, checks())]
    parts += [part for name in PAPERS for part in paper(name)]
    (Path(__file__).parents[1] / "validation.md").write_text("\n".join(parts), encoding="utf-8")
