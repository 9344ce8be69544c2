"""Commands: equilibrium and check."""

import typer

commands = typer.Typer()
