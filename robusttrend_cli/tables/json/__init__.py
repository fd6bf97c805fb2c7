"""JSON as it was typed, and where in a document its rows are."""
