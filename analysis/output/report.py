"""report.html: one file that needs no network, and the summary that a notebook shows."""

from base64 import b64encode
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from fleetsim.analysis.output.charts import render
from fleetsim.analysis.output.contents import Report
from fleetsim.analysis.output.numbers import cell

_TEMPLATES = Environment(
    loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters["svg"] = lambda chart: b64encode(render(chart)).decode()


def shown_table(name: str, table: pd.DataFrame, label: Callable[[str], str]) -> dict[str, Any]:
    """As text, for a page or a terminal, without any column that is empty throughout."""
    table = table.loc[:, (table.notna() & table.ne("")).any()]
    return {
        "name": name.replace("_", " ").capitalize(),
        "headings": [label(column) for column in table.columns],
        "numeric": [pd.api.types.is_numeric_dtype(table[column]) for column in table],
        "rows": [[cell(value) for value in row.values()] for row in table.to_dict("records")],
    }


def report_html(report: Report) -> str:
    return _TEMPLATES.get_template("report.html").render(report=report, version=version("fleetsim"))


def notebook_html(report: Report, tables: list[str], charts: list[str]) -> str:
    return _TEMPLATES.get_template("notebook.html").render(
        report=report, tables=tables, charts=charts
    )
