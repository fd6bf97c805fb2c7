"""The compare subcommand."""
