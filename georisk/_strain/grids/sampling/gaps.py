"""What was found missing on the route while grids were read, in words."""

from collections import defaultdict
from datetime import date

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.source import epoch_name


class Gaps:
    """The days on which something was missing on the route, to be told of together."""

    def __init__(self, options: GridOptions) -> None:
        self._options = options
        self.forecasts: dict[Message, list[date]] = defaultdict(list)
        self.tiles: list[date] = []
        self.holes: dict[Message, list[date]] = defaultdict(list)

    def tell(self) -> None:
        """Warn once of each kind of gap."""
        for name, days in self.forecasts.items():
            fix = Message(
                "Add the missing files. Only a prediction that runs until the ground has settled "
                "can do without them."
            )
            warn(OPEN, "forecast_lacks_epochs", self._lacking(name, days), *self._later(), fix)
        if self.tiles:
            self._tell_of_tiles()
        for name, days in self.holes.items():
            holes = Message(
                "Cells without data lie on or beside the route in {forecast}, for {epochs}. Along "
                "the edge of that gap, strain comes from the neighbouring cells alone. Get grids "
                "without that gap.",
                forecast=name,
                epochs=_named(days),
            )
            warn(OPEN, "cells_without_data", holes)

    def _lacking(self, name: Message, days: list[date]) -> Message:
        values = {"forecast": name, "epochs": _named(days)}
        if self._options.overlap == "sum":
            return Message(
                "Not all of the overlapping grids exist for {epochs}: {forecast} has none on some "
                "or all of its ground, so the sum is unknown there.",
                **values,
            )
        if self._options.overlap == "worst":
            return Message(
                "Not all of the overlapping grids exist for {epochs}: {forecast} has none on some "
                "or all of its ground, so the worst is that of the others, and may be too low "
                "there.",
                **values,
            )
        return Message(
            "Not all of the overlapping grids exist for {epochs}: {forecast} has none on some or "
            "all of its ground, so strain comes from the others, if any there.",
            **values,
        )

    def _tell_of_tiles(self) -> None:
        left_out = Message(
            "The grids for {epochs} leave out part of the route that those of other epochs cover.",
            epochs=_named(self.tiles),
        )
        if self._options.outside == "zero":
            meaning = Message(
                "Strain there is unknown, or 0 with {zero} if no earlier grid covers it.",
                zero=option("outside", "zero"),
            )
        else:
            meaning = Message("Strain there is unknown.")
        fix = Message("Check that no tile is missing.")
        warn(OPEN, "tile_missing", left_out, meaning, *self._later(), fix)

    def _later(self) -> list[Message]:
        if self._options.incremental:
            return [Message("All later totals are unknown there too.")]
        return []


def _named(days: list[date]) -> Message:
    return listing(map(epoch_name, days), 6)
