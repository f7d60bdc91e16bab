"""Saying that the ground goes on moving after the last year assessed."""

from collections.abc import Sequence

from georisk._feedback import listing
from georisk._findings import NOTE, Finding, finding
from georisk._language import Message
from georisk._strain.knothe.epochs import last_year_of
from georisk._strain.knothe.panel import Panel
from georisk._strain.source import Origin


def outlook(origin: Origin, near: Sequence[Panel], last: int, still_grows: bool) -> list[Finding]:
    """Go by the panels `near` the pipe. Other strain may be seen to grow in its `last` year."""
    if ahead := [panel for panel in near if panel.last_day.year > last]:
        later = Message(
            "Mining near the pipe goes on after {last}, until {until} (panel {panels}). Those "
            "years are not assessed.",
            last=last,
            until=max(panel.last_day.year for panel in ahead),
            panels=listing(dict.fromkeys(panel.name for panel in ahead), 4),
        )
    elif near and last_year_of(near) > last:
        later = Message(
            "The ground goes on settling after {last}, until {until}. Those years are not "
            "assessed.",
            last=last,
            until=last_year_of(near),
        )
    elif origin.has_other_strain and origin.last_year > last:
        later = Message(
            "The strain goes on in the files after {last}, until {until}. Those years are not "
            "assessed.",
            last=last,
            until=origin.last_year,
        )
    elif origin.has_other_strain and still_grows:
        later = Message(
            "The strain still grows in {last}, the last year of the files. If mining goes on, "
            "later years may be worse.",
            last=last,
        )
    else:
        return []
    return [finding(NOTE, "movement_goes_on", later)]
