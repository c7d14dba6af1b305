"""Leave out a few users, where that spares all the others a much higher loss."""

from collections.abc import Callable

from .admission import Users
from .placement import Outcome
from .settings import Settings

SAVING_DB = 6.0

# From the last outcome, tighter settings and the fewest users that will do, to a new outcome
Again = Callable[[Outcome, Settings, int], Outcome | None]


def without_outliers(
    outcome: Outcome, users: Users, settings: Settings, fraction: float, again: Again
) -> Outcome:
    """Lower the loss limit to 6 dB under the edge's, for as long as enough users remain.

    Only users of the lowest priority that is served are ever left out.
    """
    least = outcome.headcount - int(fraction * outcome.headcount + 1e-9)
    while outcome.headcount > least and settings.solver == "exact":
        edge = max(at.edge_loss_db for at in outcome.placements if len(at.served))
        tighter = settings.with_loss_limit(edge - SAVING_DB)
        rival = again(outcome, tighter, least) if tighter.channel.max_radius else None
        if rival is None or rival.headcount < least:
            break
        lowest = int(users.levels[outcome.served].max())
        if rival.merit[:lowest] < outcome.merit[:lowest] or _lost_traffic(rival, outcome, fraction):
            break
        outcome = rival
    return outcome


def _lost_traffic(rival: Outcome, outcome: Outcome, fraction: float) -> bool:
    """Under the traffic objective, as many users can still mean far fewer bits."""
    return sum(rival.merit) < sum(outcome.merit) * (1 - fraction) ** 8
