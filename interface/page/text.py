"""Words, numbers and tables on the page. Users' text is never read as Markdown, LaTeX or HTML."""

import math
import re
from collections.abc import Iterable, Mapping
from html import escape

import pandas as pd
import streamlit as st

STYLE = """<style>
[data-testid=stMainBlockContainer] { padding: 2.5rem 3rem 4rem; max-width: 72rem }
[data-testid=stSidebarHeader] { height: 2rem; margin: 0 }
.fs { overflow-wrap: anywhere; margin: 0 }
h1.fs { font-size: 2rem; padding: 0 }
h3.fs { font-size: 1.2rem; padding: .6rem 0 0 }
ul.fs { padding-left: 1.2rem }
.fs.note { color: #5b6170; font-size: .875rem }
.fs.problem { background: #fdecea; color: #8a1c12; padding: .8rem 1rem; border-radius: .5rem;
  white-space: pre-wrap }
.fs.cards { display: grid; gap: .7rem; padding: 0;
  grid-template-columns: repeat(auto-fit, minmax(10rem, 1fr)) }
.fs.cards div { background: #f0f5f9; border-radius: .5rem; padding: .6rem .9rem }
.fs.cards dt { color: #5b6170; font-size: .85rem; font-weight: 400 }
.fs.cards dd { font-size: 1.45rem; margin: 0 }
.fs.sheet { overflow-x: auto; overflow-wrap: normal }
.fs table { border-collapse: collapse; font-size: .9rem; font-variant-numeric: tabular-nums }
.fs th, .fs td { border-bottom: 1px solid #e2e5ea; padding: .3rem .7rem; text-align: left }
.fs th { vertical-align: bottom; font-weight: 600 }
.fs .number { text-align: right }
</style>"""

# Streamlit makes links, icons and arrows of these even when they are escaped.
_SHORTHAND = re.compile(r"(:(?=\S)|www(?=\.)|@|[-<>~](?=[->=]))", re.IGNORECASE)
_MARKUP = re.compile(r"[\\`*_\[\]<>~&#|]")
_WORD_JOINER = "\u2060"


def literal(text: str) -> str:
    """For a control's label or help, where Streamlit takes nothing but Markdown."""
    broken = _SHORTHAND.sub(rf"\1{_WORD_JOINER}", " ".join(text.split()))
    escaped = _MARKUP.sub(r"\\\g<0>", broken)
    # Screen readers say the backslashes, and one dollar sign starts no formula.
    escaped = escaped.replace("$", r"\$") if escaped.count("$") > 1 else escaped
    return re.sub(r"^(\d*)([-+.)])", r"\1\\\2", escaped)


def words(key: str) -> str:
    """A key of the schema, or a table's name, as a label."""
    spaced = key.replace("_", " ").replace("-", " ")
    return spaced[:1].upper() + spaced[1:]


def number(value: float) -> str:
    """At least four significant figures, with thousands separated."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return f"{value + 0.0:.4g}"


def money(value: float, sign: str) -> str:
    size = abs(value)
    amount = number(size) if size < 1 else f"{size:,.{0 if size >= 100 else 2}f}"
    return "-" * bool(value < 0) + (f"{sign}{amount}" if len(sign) == 1 else f"{amount} {sign}")


def title(text: str) -> None:
    st.html(f'<h1 class="fs">{escape(text)}</h1>')


def heading(text: str) -> None:
    st.html(f'<h3 class="fs">{escape(text)}</h3>')


def note(text: str) -> None:
    st.html(f'<p class="fs note">{escape(text)}</p>')


def problem(error: Exception | str) -> None:
    st.html(f'<p class="fs problem" role="alert">{escape(str(error))}</p>')


def sentences(lines: Iterable[str]) -> None:
    st.html(f'<ul class="fs">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>')


def cards(values: Mapping[str, float]) -> None:
    items = (
        f"<div><dt>{escape(label)}</dt><dd>{number(value)}</dd></div>"
        for label, value in values.items()
    )
    st.html(f'<dl class="fs cards">{"".join(items)}</dl>')


def table(rows: pd.DataFrame) -> None:
    """A short table, shown whole."""
    numeric = [pd.api.types.is_numeric_dtype(kind) for kind in rows.dtypes]

    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} class="{"number" * right}">{escape(_cell(cell))}</{tag}>'
                for cell, right in zip(cells, numeric, strict=True)
            )
        )

    body = "".join(line("td", row) for row in rows.itertuples(index=False))
    st.html(f'<div class="fs sheet"><table>{line("th", rows.columns)}{body}</table></div>')


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return "" if math.isnan(value) else number(value)
    return "" if value is None or value is pd.NA else str(value)
