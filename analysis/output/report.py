"""report.html: one file that needs no network, and the summary that a notebook shows."""

from base64 import b64encode
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetsim.analysis.output.charts import render
from fleetsim.analysis.output.numbers import cell
from fleetsim.analysis.output.outcome import Outcome

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
)


def shown_tables(outcome: Outcome) -> list[dict[str, Any]]:
    """The headline tables as text, for a page or a terminal."""
    tables = outcome.tables()
    return [
        {
            "name": name.replace("_", " ").capitalize(),
            "headings": [outcome.label(column) for column in table.columns],
            "numeric": [pd.api.types.is_numeric_dtype(table[column]) for column in table],
            "rows": [[cell(value) for value in row.values()] for row in table.to_dict("records")],
        }
        for name in outcome.headline
        if (table := tables.get(name)) is not None and len(table)
    ]


def report_html(outcome: Outcome) -> str:
    figures = [(chart, b64encode(render(chart)).decode()) for chart in outcome.charts().values()]
    return _TEMPLATES.get_template("report.html").render(
        outcome=outcome,
        tables=shown_tables(outcome),
        figures=figures,
        remarks=outcome.remarks(),
        sources=outcome._sources(),
        version=version("fleetsim"),
    )


def notebook_html(outcome: Outcome) -> str:
    template = _TEMPLATES.get_template("notebook.html")
    return template.render(outcome=outcome, tables=shown_tables(outcome))
