"""Numbers as people and their tools write them."""
