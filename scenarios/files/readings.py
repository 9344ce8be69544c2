"""A record of what was read from each file, kept while a scenario or a table is loaded."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from itertools import groupby

from fleetsim.scenarios.errors import current_key
from fleetsim.scenarios.schema.readings import Reading

HIDDEN = "Read, though hidden or filtered out"

_LOGS: ContextVar[list["TableLog"] | None] = ContextVar("logs", default=None)


@dataclass
class TableLog:
    """One table's, shared by all its columns."""

    file: str
    sheet: str
    headings: list[str]
    key: str = field(default_factory=current_key)
    used: set[str] = field(default_factory=set)
    readings: dict[str, Reading] = field(default_factory=dict)  # by our name for the values
    hidden_rows: Collection[int] = ()  # by number
    hidden_columns: Collection[str] = ()
    _flags: dict[str, set[str]] = field(default_factory=dict)
    _hidden: dict[str, list[str]] = field(default_factory=dict)
    _columns: dict[str, list[str]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if (logs := _LOGS.get()) is not None:
            logs.append(self)

    def add(
        self, heading: str, rows: Sequence[int], reading: Reading, flags: Collection[str] = ()
    ) -> None:
        """A wide table gives a quantity in several columns."""
        self.used.add(heading)
        columns = self._columns.setdefault(reading.quantity, [])
        columns += [heading] * (heading not in columns)
        self._flags.setdefault(reading.quantity, set()).update(flags)
        hidden_rows = _ranges([row for row in rows if row in self.hidden_rows])
        hidden = {
            "rows": hidden_rows,
            "columns": _listed([c for c in columns if c in self.hidden_columns]),
        }
        self._hidden[reading.quantity] = [f"{kind} {each}" for kind, each in hidden.items() if each]
        if earlier := self.readings.get(reading.quantity):
            reading = replace(reading, first=earlier.first)
        self.readings[reading.quantity] = replace(
            reading, columns=_listed(columns), rows=_ranges(rows)
        )

    def amend(self, name: str, values: Sequence[float], scale: float = 1.0, note: str = "") -> None:
        """Give the values that the reader made of the cells."""
        reading = self.readings[name]
        self.readings[name] = replace(
            reading,
            first=values[0],
            last=values[-1],
            factor=reading.factor * scale,
            note=" ".join(filter(None, [reading.note, note])),
        )

    @property
    def unused(self) -> str:
        return _listed([heading for heading in self.headings if heading not in self.used])

    def finished(self) -> Iterator[Reading]:
        for name, reading in self.readings.items():
            note = f"{reading.note} {self.remarks(name)}".strip()
            yield replace(
                reading,
                key=self.key,
                file=self.file,
                sheet=self.sheet,
                unused=self.unused,
                note=note,
            )

    def remarks(self, name: str) -> str:
        """On what was read but cannot be seen, and what can be seen but was not read."""
        flags, hidden = ", ".join(sorted(self._flags[name])), "; ".join(self._hidden[name])
        return (
            f"Flags passed over: {flags}. " * bool(flags)
            + f'{HIDDEN}: {hidden}. To leave them out, set the file option hidden to "skip".'
            * bool(hidden)
        ).strip()


@contextmanager
def recording() -> Iterator[list[Reading]]:
    """The list is filled when the block ends."""
    logs: list[TableLog] = []
    readings: list[Reading] = []
    token = _LOGS.set(logs)
    try:
        yield readings
    finally:
        _LOGS.reset(token)
    readings += [reading for log in logs for reading in log.finished()]


def _listed(names: list[str]) -> str:
    if len(names) > 4 and all(len(name) < 6 and name[-1:].isdecimal() for name in names):
        return f"{names[0]} to {names[-1]} ({len(names)} columns)"
    return ", ".join(names)


def _ranges(rows: Sequence[int]) -> str:
    runs = [
        [row for _, row in run]
        for _, run in groupby(enumerate(sorted(set(rows))), lambda pair: pair[1] - pair[0])
    ]
    if len(runs) > 4:
        return f"{len(rows):,} from {runs[0][0]} to {runs[-1][-1]}"
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)
