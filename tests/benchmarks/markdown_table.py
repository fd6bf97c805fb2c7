"""Print rows as a Markdown table."""


def print_table(rows):
    """The first row is the header."""
    header, *body = rows
    for row in (header, ["---"] * len(header), *body):
        print("|", " | ".join(row), "|")
