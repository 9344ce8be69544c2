"""Commands: run, scenarios, init and app."""

import typer

commands = typer.Typer()
