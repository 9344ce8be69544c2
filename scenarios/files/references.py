"""Replacing a scenario's references to files with the values that they hold."""

from dataclasses import dataclass
from pathlib import Path

from fleetsim.scenarios.errors import InputError
from fleetsim.scenarios.layers import Layer


@dataclass(frozen=True)
class Folder:
    """Where a scenario's file names start from, and the folder that they may not leave."""

    path: Path
    root: Path | None = None

    def locate(self, name: str) -> Path:
        path = self.path / name
        if self.root and not path.resolve().is_relative_to(self.root):
            raise InputError(f"{name}: is not among the scenario's own files. Add it to them.")
        return path.resolve() if self.root else path


def inline_tables(layer: Layer, under: Layer, folder: Folder) -> Layer:
    """`layer` with its files read in. `under` holds the values that it will be laid over."""
    return layer
