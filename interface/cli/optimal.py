"""Commands: optimize, stability and per-recruit."""

import typer

commands = typer.Typer()
