"""The error that a running node survives."""


class BadInput(ValueError):
    """A message to drop. `kind` groups the warnings and counts."""

    def __init__(self, kind: str, reason: str, *, once: bool = False) -> None:
        super().__init__(reason)
        self.kind = kind
        self.once = once  # warn only the first time
