"""The default fit. docs/method.md states its model; `decompose` is the place to start."""
