"""Write docs/validation.md from `check` on every built-in and `reproduce` on every paper."""

from pathlib import Path

from reference import NOTICE, table

import fleetsim
from fleetsim.analysis.papers.reproduction import PAPERS

INTRODUCTION = """# Validation

`fleetsim check NAME` runs a built-in's vessels until they settle, and sets them beside the solver.
`fleetsim reproduce PAPER` sets a paper's figures beside ours, and prints every one of them.

"""
END = """
A *twin* holds constant what varies, such as recruitment. A finding is one of a paper's conclusions,
put to a test that could have gone either way. Agreement with a solver or a paper shows that the
equations are implemented rightly, and not that they describe a real fleet: for that, see
[the hindcast](hindcast.md).

## What the papers' figures rest on, and where ours differ
"""


def checks():
    for name in fleetsim.list_scenarios().scenarios["scenario"]:
        result = fleetsim.check(name)
        rows = result.quantities
        used = (rows["agents"] - rows["equilibrium"]).abs() / rows["tolerance"].clip(lower=1e-300)
        verdict = "holds as it stands" if result.as_it_stands else "holds on a twin"
        yield [
            f"`check {name}`",
            verdict if result.passed else "**fails**",
            f"{rows['passed'].sum()} of {len(rows)} quantities are within tolerance, and the worst "
            f"uses {used.max():.0%} of it.",
        ]


def verdict(name, result):
    gaps, held = result.comparison["relative_difference"].abs().dropna(), result.findings["holds"]
    evidence = (
        f"{(gaps <= 1).sum()} of {len(gaps)} published figures are met within 1%, and "
        f"{(gaps <= 5).sum()} within 5%."
    )
    return [
        f"`reproduce {name}`",
        f"{held.sum()} of {len(held)} findings hold" if len(held) else "no finding is tested",
        evidence if len(gaps) else "The paper prints no figures.",
    ]


def notes(result):
    lines = [line for line in result.summary() if not line.startswith("Findings of the paper")]
    return f"### {result.paper}\n\n" + "".join(f"- {line}\n" for line in lines)


if __name__ == "__main__":
    papers = {name: fleetsim.reproduce(name) for name in PAPERS}
    rows = [*checks(), *(verdict(*each) for each in papers.items())]
    page = NOTICE + INTRODUCTION + table(["Command", "Verdict", "Evidence"], rows) + END
    page = "\n".join([page, *map(notes, papers.values())])
    (Path(__file__).parents[1] / "validation.md").write_text(page, encoding="utf-8")
