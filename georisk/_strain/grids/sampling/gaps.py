"""What was found missing on the route while grids were read, in words."""

from collections import defaultdict
from datetime import date

from georisk._feedback import listing, option, warn
from georisk._options.strain import GridOptions
from georisk._strain.source import epoch_name


class Gaps:
    """The days on which something was missing on the route, to be told of together."""

    def __init__(self, options: GridOptions) -> None:
        self._options = options
        self.forecasts: dict[str, list[date]] = defaultdict(list)
        self.tiles: list[date] = []
        self.holes: dict[str, list[date]] = defaultdict(list)

    def tell(self) -> None:
        """Warn once of each kind of gap."""
        later = " All later totals are unknown there too." if self._options.incremental else ""
        meaning = {
            "sum": "the sum is unknown",
            "worst": "the worst is that of the others, and may be too low",
            None: "strain comes from the others, if any",
        }[self._options.overlap]
        for name, days in self.forecasts.items():
            warn(
                f"Not all of the overlapping grids exist for {_named(days)}: {name} has none on "
                f"some or all of its ground, so {meaning} there.{later} Add the missing files. "
                "Only a prediction that runs until the ground has settled can do without them."
            )
        if self.tiles:
            early = f", or 0 with {option('outside', 'zero')} if no earlier grid covers it"
            warn(
                f"The grids for {_named(self.tiles)} leave out part of the route that those of "
                f"other epochs cover. Strain there is unknown"
                f"{early if self._options.outside == 'zero' else ''}.{later} Check that no tile "
                "is missing."
            )
        for name, days in self.holes.items():
            warn(
                f"Cells without data lie on or beside the route in {name}, for {_named(days)}. "
                "Along the edge of that gap, strain comes from the neighbouring cells alone."
            )


def _named(days: list[date]) -> str:
    return listing(map(epoch_name, days), 6)
