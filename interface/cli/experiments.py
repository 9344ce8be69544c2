"""Commands: compare, search, sweep and sensitivity."""

import typer

commands = typer.Typer()
