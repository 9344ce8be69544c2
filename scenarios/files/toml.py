"""Reading a scenario file."""

import tomllib
from pathlib import Path
from typing import Any

from fleetsim.scenarios.errors import InputError


def read_toml(path: Path) -> dict[str, Any]:
    """The file's tables. The caller puts the file's name before any message."""
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read as TOML: {error}.") from None
