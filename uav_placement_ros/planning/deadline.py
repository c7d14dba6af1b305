"""A solver's time budget."""

from time import monotonic


class Deadline:
    """Runs out after `seconds`, or when another thread cancels it."""

    def __init__(self, seconds: float) -> None:
        self._end = monotonic() + seconds
        self.cut_short = False

    def cancel(self) -> None:
        """Make the solver stop at its next check."""
        self._end = -float("inf")

    def passed(self) -> bool:
        """Whether to stop now. Ask only with work left: a yes is kept in `cut_short`."""
        self.cut_short = monotonic() >= self._end
        return self.cut_short
