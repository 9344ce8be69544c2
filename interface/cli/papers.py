"""Commands: reproduce and discards."""

import typer

commands = typer.Typer()
