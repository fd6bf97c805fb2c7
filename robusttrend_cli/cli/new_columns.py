"""The columns that a fit adds, and their names."""

from dataclasses import dataclass

EXTRAS = ("slope", "score", "outlier", "shift")


@dataclass(frozen=True)
class NewColumns:
    extras: tuple[str, ...] = ()
    prefix: str = ""

    def __post_init__(self) -> None:
        for name in self.extras:
            if name not in EXTRAS:
                raise ValueError(f"--extra has no {name!r}; choose from {', '.join(EXTRAS)}")

    @property
    def fields(self) -> tuple[str, ...]:
        """The attributes of a fit that become columns."""
        return ("trend", "residual", *self.extras)

    def names(self, value_names: list[str]) -> list[str]:
        """For each column of values in turn, a name for each field."""
        stems = [f"{name}_" for name in value_names] if len(value_names) > 1 else [""]
        return [f"{self.prefix}{stem}{field}" for stem in stems for field in self.fields]
