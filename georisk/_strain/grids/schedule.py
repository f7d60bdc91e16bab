"""The days that grids answer for, the baselines among them, and what is missing in time.

A pipe's *baseline* is the strain at the end of its *eve*, the day before it was laid. An epoch is
*lost* if a prediction's records name it and its file is not there.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.crs import UPRIGHT
from georisk._language import Message, Plural
from georisk._options.strain import GridOptions
from georisk._strain.grids.forecasts import Forecast
from georisk._strain.source import Baseline, epoch_name, exact_or_between, is_year_end
from georisk._text import span
from georisk.errors import InputError

_DAY = timedelta(days=1)
# The last working day, or the end of a model's calendar of 360 days, will do for a year's end.
_YEAR_END_SLACK = timedelta(days=3)


class Schedule:
    """The epochs of a set of forecasts within a range of years. Making one warns of the gaps."""

    def __init__(
        self,
        forecasts: Sequence[Forecast],
        options: GridOptions,
        years: tuple[int, int] | None,
        at_least_until: int = 0,
    ) -> None:
        self._forecasts, self._summed = forecasts, options.overlap == "sum" and len(forecasts) > 1
        self._filed = filed = sorted({day for forecast in forecasts for day in forecast.epochs})
        self._lost = {day for forecast in forecasts for day in forecast.lost}
        self._predicted = all(forecast.record for forecast in forecasts)
        present = {day.year for day in filed}
        # An epoch whose file is lost stays, as unknown, and so lowers its year's coverage.
        days = {*filed, *(day for day in self._lost if day.year in present)}
        # Predictions that have settled know every later year too.
        for year in range(
            filed[0].year, max(filed[-1].year, years[1] if years else at_least_until) + 1
        ):
            ends = [day for day in (date(year, 1, 1), date(year, 12, 31)) if self._knows(day)]
            if year in present or len(ends) == 2:
                days.update(ends)
        self._days = sorted(days)
        first, last = years or (filed[0].year, self._days[-1].year)
        self.history = [day for day in self._days if day.year <= last]
        self.epochs = [day for day in self.history if day.year >= first]
        if not self.epochs:
            raise InputError(
                Message(
                    "{years} matches no strain file: they cover {first}-{last}. Change or remove "
                    "it.",
                    years=option("years", span(first, last)),
                    first=filed[0].year,
                    last=filed[-1].year,
                )
            )
        self.is_continuous = self._predicted and all(
            record.course == "straight" or record.previous is None
            for forecast in forecasts
            for record in forecast.records.values()
        )
        self._check_years(first, last, options.incremental)
        self._check_year_ends()
        self._check_predictions(years)
        self._check_rhythm(date.min if options.incremental else date(first, 1, 1))

    def _knows(self, day: date) -> bool:
        return all(forecast.weights(day) is not None for forecast in self._forecasts)

    def _left_out(self, year: int) -> int:
        """Count the epochs that may hide a peak. Mines that only grow can relieve each other."""
        day = date(year, 12, 31)
        ends = [forecast.records[day] for forecast in self._forecasts if day in forecast.records]
        return max((end.left_out for end in ends if self._summed or not end.only_grows), default=0)

    def year_share(self, year: int) -> float:
        """Return how much of a year its epochs stand for, from 0 to 1."""
        last, end = self._days[-1], date(year, 12, 31)
        share = 1.0
        if last.year == year and last < end - _YEAR_END_SLACK:
            share = last.timetuple().tm_yday / end.timetuple().tm_yday
        return share / (1 + self._left_out(year))

    def _check_years(self, first: int, last: int, incremental: bool) -> None:
        present = {day.year for day in self._days}
        lost = [year for year in range(min(present), self.epochs[-1].year) if year not in present]
        if lost and incremental:
            raise InputError(
                Message(
                    "There is no strain for {lost}, so with {incremental} every later total would "
                    "be too low. Add the missing files, or stop before them with {years}.",
                    lost=listing(lost),
                    incremental=option("incremental", True),
                    years=option("years"),
                )
            )
        if missing := [year for year in range(first, last + 1) if year not in present]:
            sentences = [
                Message(
                    "There is no strain for {years}. Those years are not assessed, and runs of "
                    "years stop at them.",
                    years=listing(missing),
                )
            ]
            if incremental and missing[0] < min(present):
                sentences.append(Message("The totals leave out any strain that arose then."))
            fix = Message("Add their files, or choose others with {years}.", years=option("years"))
            warn(OPEN, "years_without_strain", *sentences, fix)

    def _check_year_ends(self) -> None:
        lasts = {day.year: day for day in self.epochs}.values()
        if early := [day for day in lasts if day < date(day.year, 12, 31) - _YEAR_END_SLACK]:
            message = Message(
                "The strain files cover only part of {years}: they stop at {days}. Strain later "
                "in the year may be greater. Add a file for the year's end.",
                years=listing(day.year for day in early),
                days=listing(early),
            )
            warn(OPEN, "year_end_missing", message)

    def _check_predictions(self, years: tuple[int, int] | None) -> None:
        first, last = years or (date.min.year, date.max.year)
        for forecast in self._forecasts:
            if lost := sorted(day for day in forecast.lost if first <= day.year <= last):
                message = Message(
                    "Files of a prediction are missing from {forecast}, at least for {epochs}. "
                    "Strain is unknown there. Add them, or run the prediction again.",
                    forecast=forecast.name,
                    epochs=listing(map(epoch_name, lost)),
                )
                warn(OPEN, "prediction_files_missing", message)
            bands = (
                grid.entries[0].band for day in forecast.epochs for grid in forecast.grids[day]
            )
            if any(dict(band.record).get("GEORISK_FORMAT") == "1" for band in bands):
                message = Message(
                    "An earlier georisk predicted {forecast}. It left out days on which strain "
                    "may peak, and did not record whether the ground had settled. Run the "
                    "prediction again.",
                    forecast=forecast.name,
                )
                warn(OPEN, "prediction_of_old_format", message)
            elif forecast.record and forecast.grids[forecast.epochs[0]][0].axes != UPRIGHT:
                message = Message(
                    "An earlier georisk predicted {forecast} in a system whose axes do not point "
                    "east and north, and so turned any face or dip the wrong way. Run the "
                    "prediction again.",
                    forecast=forecast.name,
                )
                warn(OPEN, "prediction_of_old_format", message)
        if thin := sorted({day.year for day in self.epochs if self._left_out(day.year)}):
            message = Message(
                "The prediction was made with {year_ends_only}, and so covers only part of "
                "{years}: it misses strain that peaks within a year, as at a passing face. "
                "Predict without that, or assess with {panels}.",
                year_ends_only=option("year_ends_only", True),
                years=listing(thin),
                panels=option("panels"),
            )
            warn(OPEN, "prediction_of_year_ends", message)

    def _check_rhythm(self, since: date) -> None:
        """Warn where monthly or quarterly files skip a turn."""
        for forecast in self._forecasts:
            if forecast.grids[forecast.epochs[0]][0].entries[0].band.predicted:
                continue
            pairs = list(pairwise(forecast.epochs))
            months = [round((after - before).days / 30.44) for before, after in pairs]
            if not months:
                continue
            usual, count = Counter(months).most_common(1)[0]
            if not 0 < usual < 12 or count < 2 or count <= len(months) / 2:
                continue
            skips = [
                Message("{first} and {last}", first=before, last=after)
                for (before, after), gap in zip(pairs, months, strict=True)
                if gap >= 2 * usual and since < after and before < self.epochs[-1]
            ]
            if skips:
                rhythm = Plural(
                    "In {forecast} there is a file every {count} month, but none between {skips}.",
                    "In {forecast} there is a file every {count} months, but none between {skips}.",
                    count=usual,
                    forecast=forecast.name,
                    skips=listing(skips, 4),
                )
                fix = Message("Check that no file is missing: strain may be too low.")
                warn(OPEN, "regular_epoch_skipped", rhythm, fix)

    def baselines(self, laid: Sequence[date]) -> dict[date, Baseline]:
        """Return the strain before each day of laying, and warn where files cannot give it."""
        still = {forecast.record.still_until for forecast in self._forecasts if forecast.record}
        nodes = sorted({*self._days, *self._lost, *still})
        unmined = min(still) if self._predicted else date.min
        eves = {day: day - _DAY for day in laid if day - _DAY > unmined}
        exact = exact_or_between(nodes, [eve for eve in eves.values() if self._knows(eve)])
        found: dict[date, Baseline] = {day: {} for day in laid}
        moved, unknown, uncut = {}, [], []
        for day, eve in eves.items():
            if eve in exact:
                found[day] = exact[eve]
            elif (other := self._stand_in(day, nodes)) is None:
                if day.year >= self._filed[0].year:
                    uncut.append(day)
            else:
                found[day] = {other: 1.0}
                if not self._knows(other):
                    unknown.append(day)
                elif other != day:
                    moved[day] = other
        _warn_of_baselines(moved, unknown, uncut)
        return found

    def _stand_in(self, laid: date, nodes: list[date]) -> date | None:
        """Choose the day to subtract for a pipe on whose eve strain is not known."""
        eve = laid - _DAY
        earlier = nodes[: bisect_right(nodes, eve)]
        if earlier and earlier[-1] == eve:
            return eve
        # A file dated 1 January may well stand for its whole year, unless it is a prediction's.
        if self._knows(laid) and (self._predicted or not is_year_end(eve)):
            return laid
        if not earlier:
            return None
        if any(forecast.has_lost(eve) for forecast in self._forecasts):
            return eve
        recent = [day for day in earlier if day.year >= laid.year - 1]
        for day in reversed(recent):
            if self._knows(day) or is_year_end(day):
                return day if self._stands_for(day, eve) else eve
        if recent or any(forecast.record for forecast in self._forecasts):
            return eve
        raise InputError(
            Message(
                "A pipe laid in {year} needs the strain at the end of {before}, and there is no "
                "file for that year. Add it, or change {laid}.",
                year=laid.year,
                before=laid.year - 1,
                laid=option("laid"),
            )
        )

    def _stands_for(self, day: date, eve: date) -> bool:
        """Unmined ground cannot stand for a day in years that the prediction skipped."""
        return day in self._days or eve.year >= self._filed[0].year


def _laying_name(day: date) -> str:
    return str(day.year) if is_year_end(day - _DAY) else day.isoformat()


def _warn_of_baselines(moved: dict[date, date], unknown: list[date], uncut: list[date]) -> None:
    """Name the days of laying whose baseline is another day's, is unknown, or is not taken off."""
    if moved:
        pairs = (
            Message("{day} for {laid}", day=other, laid=_laying_name(day))
            for day, other in moved.items()
        )
        message = Message(
            "A date of laying cannot be honoured without the strain of the day before. An earlier "
            "file stands in ({days}), so the pipe's strain may be too high or too low. Add a file "
            "for that day, or assess with {panels}.",
            days=listing(pairs, 4),
            panels=option("panels"),
        )
        warn(OPEN, "laying_date_moved", message)
    if unknown:
        message = Message(
            "The strain before the pipe was laid ({laid}) is not known in full, so what the pipe "
            "has felt since is unknown too. Add the files for that time, or predict from the "
            "first mining on.",
            laid=listing(map(_laying_name, unknown)),
        )
        warn(OPEN, "strain_before_laying_unknown", message)
    if uncut:
        message = Message(
            "There is no strain for {year}, so the date of laying cannot be honoured: all of the "
            "strain in the files counts for a pipe laid in {laid}. Add a file for the end of "
            "{year}.",
            year=uncut[0].year - 1,
            laid=listing(map(_laying_name, uncut)),
        )
        warn(OPEN, "strain_before_laying_counted", message)
