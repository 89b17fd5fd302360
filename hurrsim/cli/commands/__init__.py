"""One file a command. Each defines a function of its own name, or a `typer.Typer` with subcommands."""
