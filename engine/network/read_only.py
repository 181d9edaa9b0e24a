"""Keeping one rule from altering what the next one sees."""


class ReadOnly:
    """Public attributes cannot be set or deleted. Cached properties still work: they write past this guard."""

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"a {type(self).__name__} cannot be changed")
        super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a {type(self).__name__} cannot be changed")
