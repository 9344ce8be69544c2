"""Reading a scenario file as people save and type it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.files.folder import looks_like_file
from fleetsim.scenarios.files.text import decode, is_undecoded, printable, read_bytes
from fleetsim.scenarios.limits import MAX_TOML_DEPTH

_PIECES = re.compile(
    r'(?P<long>"""(?:[^"\\]++|\\.|"(?!""))*+"{3,5}' r"|'''.*?'{3,5})"
    r'|(?P<quoted>"(?:[^"\\\n]++|\\[^\n])*+")'
    r"|(?P<literal>'[^'\n]*+')"
    r"""|(?P<open>["'][^\n]*+)"""
    r"|(?P<comment>#[^\n]*+)"
    r'|[\u201c\u201d\u201e](?P<curly>[^\u201c\u201d"\n]*+)[\u201c\u201d"]'
    r"|[\u2018\u2019](?P<single>[^\u2018\u2019'\n]*+)[\u2018\u2019']"
    r"|(?P<space>[\xa0\u2000-\u200b\u202f\u3000\ufeff])"
    r"|(?P<minus>[\u2212\u2013](?=\d))",
    re.DOTALL,
)  # fmt: skip
_ESCAPE = re.compile(r'\\(?:[btnfr"\\]|u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8})')
_DECLARED = re.compile(rb"#[^\r\n]*?coding[:=] *([-\w]+)")
_COMMAS = "A number takes a decimal point and no thousands separator, as in 1234.5."
# What a faulty line looks like with its strings emptied, and the mend.
_MENDS = (
    (r"^[^=\[\]]*:", "Write it as key = value."),
    (r"=\s*$", "Give a value after =, or remove the line."),
    (r"=\s*(?i:true|false|yes|no)\s*$", "Write true or false, in small letters."),
    (r"=\s*[-+]?[\d.]*\d[, '][\d,. ']*$|\d,\d+\s*[;}]", _COMMAS),
    (r"[=,\[]\s*-?(\.\d|\d+\.(?!\d)|0\d)", "Write numbers as 0.5 and 4, not as .5, 4. or 04."),
    (
        r"=\s*([$€£]\s*\d|[\d.,]+\s*(?![eE][-+]?\d)[^\d\s.,_\]}])",
        "Give the bare number, with no unit.",
    ),
    (r"[\"'\u201c\u201d]", "Close the quote on the same line."),
    (r"=\s*\[?\s*(?!true|false)[^\W\d]", "Put text in quotes."),
    (r"^\s*\[[^\]=,]*\w \w|^\s*[\w.]+ \w[^=]*=", "Put a name that has a space in quotes."),
    (r"\{[^}]*$", "Keep a { table } on one line, or write it under its own [heading]."),
)


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. The caller puts the file's name before any message."""
    data = read_bytes(path)
    declared = _DECLARED.match(data)
    text = _PIECES.sub(_mended, decode(data, declared[1].decode() if declared else None))
    if is_undecoded(text):
        number = next(n for n, line in enumerate(text.split("\n"), 1) if is_undecoded(line))
        raise InputError(
            f"line {number}: is not UTF-8, and the code page cannot be told from the file. Save it "
            "as UTF-8, or name the code page in a first line, as in # encoding: cp1252."
        )
    code = _PIECES.sub(_emptied, text)
    _check_depth(code)
    try:
        values = tomllib.loads(text + "\n")  # so that a fault in the last line has its number
    except ValueError as error:
        raise InputError(_explain(str(error), text, code)) from None
    _check_commas(code)
    if not values:
        raise InputError('is empty. Start it with a line such as base = "oregon".')
    return values


def _mended(piece: re.Match[str]) -> str:
    """Undo what a word processor or Windows did, where it can mean one thing only."""
    kind = piece.lastgroup
    if kind in ("comment", "space", "minus"):
        return {"comment": "", "space": " ", "minus": "-"}[kind]
    if kind not in ("quoted", "curly", "single"):
        return piece[0]
    text = piece[0][1:-1]
    is_path = "\\" in _ESCAPE.sub("", text) and looks_like_file(text)
    if kind == "single" or is_path:
        text = text.replace("\\", "\\\\").replace('"', '\\"')
    return f'"{text}"'


def _emptied(piece: re.Match[str]) -> str:
    """One sign in place of a string, so that what it holds is not taken for code."""
    return '"' if piece.lastgroup == "open" else "\n" * piece[0].count("\n") + "§"


def _check_depth(code: str) -> None:
    """Before parsing, which would run out of stack or of time."""
    too_deep = re.search(rf"(?:\.[ \t]*+[\w§-]++[ \t]*+){{{MAX_TOML_DEPTH}}}", code)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", code):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MAX_TOML_DEPTH:
            too_deep = bracket
            break
    if too_deep:
        raise InputError(
            f"line {_line_at(code, too_deep.start())}: is nested past the limit of "
            f"{MAX_TOML_DEPTH} levels. Close each bracket, and shorten the key."
        )


def _check_commas(code: str) -> None:
    """[0,5, 0,7] is good TOML for four numbers, but was meant as two."""
    for found in re.finditer(r"(?:\b(season|months)[ \t]*+=[ \t]*+)?\[([-\d,\s]++)\]", code):
        items = re.split(r",\s+", found[2].strip().rstrip(","))
        paired = [item for item in items if "," in item]
        plausible = all(re.fullmatch(r"-?\d+(,\d+)?|\d{1,3}(,\d{3})+", item) for item in items)
        if paired and len(items) > 1 and plausible and not found[1]:
            raise InputError(
                f"line {_line_at(code, found.start(2))}: {paired[0]} may be one number or two. "
                f"{_COMMAS} Put a space after each comma between numbers."
            )


def _line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def _explain(error: str, text: str, code: str) -> str:
    fault = error.partition(" (at ")[0]
    place = re.search(r"at line (\d+)", error)
    if not place and (quote := code.find('"')) >= 0:
        return f"line {_line_at(code, quote)}: a quote is never closed. Close it."
    if not place:
        return f"is not TOML ({printable(fault)}). Close each bracket, and check the file's end."
    number = int(place[1])
    line = code.split("\n")[number - 1][:1000]
    if re.search("overwrite|twice|Duplicate|redefine|mutate", fault):
        mend = "It is set above already. Keep one of the two."
    elif re.search(r"'\\'|hex value|Unicode scalar", fault):
        mend = "Write / in place of a backslash, or put the text in 'single quotes'."
    else:
        fallback = "Check it and the line above for a missing comma, bracket or =."
        mend = next((mend for pattern, mend in _MENDS if re.search(pattern, line)), fallback)
    shown = printable(text.split("\n")[number - 1].strip())
    return f"line {number}: `{shown}` is not TOML ({printable(fault)}). {mend}"
