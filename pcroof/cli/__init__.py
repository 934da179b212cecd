"""The command-line interface, built on Typer. Each subcommand parses its flags, makes one call and prints a summary."""
