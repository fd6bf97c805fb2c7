"""The options that the subcommands share. A group of them is declared once, and used in any."""
