"""Giving each band its epoch, component and unit, or asking the user for them."""

import re
from collections import defaultdict
from dataclasses import replace
from datetime import date
from itertools import combinations, takewhile
from pathlib import Path

import shapely

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.catalogue.discovery import Found
from georisk._strain.grids.catalogue.leftovers import Why
from georisk._strain.grids.formats.georeferencing import located
from georisk._strain.grids.meaning import advice, naming
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._strain.grids.meaning.directions import axes_of_compass_names, axes_of_xy_names
from georisk._strain.grids.meaning.manifest import Declaration, listed_crs
from georisk._strain.grids.meaning.units import rate_in, unit_of
from georisk._strain.grids.model import Band, Entry
from georisk._strain.source import is_year_end
from georisk._vocabulary.dates import (
    days_in,
    has_loose_month,
    is_date,
    names_part_of_a_year,
    without_month,
)
from georisk._vocabulary.quantities import (
    is_other_quantity,
    is_vertical,
    may_be_vertical,
    says_strain,
)
from georisk._vocabulary.units import LENGTH_UNITS
from georisk.errors import InputError

_YEAR_AND_MONTH = r"(?<!\d)(20\d\d)(0[1-9]|1[0-2])(?!\d)"
_DECADE = re.compile(r"(?:19|20|21)\d0(?:s|[-_](?:\d\d)?\d9)(?=/.*\d{4})")


def understand(found: Found, options: GridOptions) -> list[Entry]:
    """Make entries of all bands that hold strain. Other files join ``found.ignored``."""
    names = _months_or_tiles(_telling_names(list(found.bands)), found, options)
    by_name = naming.epochs_in(names)
    entries: list[Entry] = []
    unnamed, early = [], []
    for file, bands in found.bands.items():
        rows = found.declared.get(file.resolve(), [])
        if made := _entries(bands, rows, names[file], by_name[file], options):
            entries += made
            by_year = all(is_year_end(e.epoch) and not e.band.when for e in made)
            texts = [names[file], *(entry.band.label for entry in made)]
            if by_year and not rows and any(map(names_part_of_a_year, texts)):
                early.append(file)
        else:
            unnamed.append(file)
    if early:
        message = Message(
            "{files}: taken as the end of the year, though the name suggests an earlier date. If "
            "so, later strain is missing: write the date like strain_2019-06-30.",
            files=listing(early),
        )
        warn(OPEN, "date_taken_as_year_end", message)
    behind = {file.resolve() for file in {s for entry in entries for s in entry.band.sources}}
    unclear = []
    for file in unnamed:
        bands = found.bands[file]
        labels = [band.label or file.stem for band in bands]
        vertical = any(map(is_vertical, (names[file], *labels)))
        vertical &= not any(map(says_strain, (names[file], *labels)))
        dated = by_name[file] or bands[0].when or any(map(days_in, labels))
        if bands[0].predicted or file.resolve() in behind:
            found.pass_over(file, Why.UNRELATED)
        elif vertical or _is_other_quantity(bands):
            found.pass_over(file, Why.OTHER_QUANTITY, subsidence=vertical)
        elif dated or file in found.named or file.resolve() in found.declared or not entries:
            unclear.append(file)
        else:
            found.pass_over(file, Why.NAMELESS)
    if unclear:
        first, *others = unclear
        siblings = bool(by_name[first]) and by_name[first] in [by_name[file] for file in others]
        horizontal = re.search("east|west|wschod|horizontal|poziom", fold(first.stem))
        beside_vertical = horizontal and found.subsidence and not says_strain(first.stem)
        # Beside a file of displacement, another of the same date is likely the vertical one.
        beside_horizontal = any(
            entry.component in DISPLACEMENT and entry.epoch in by_name[first] for entry in entries
        )
        moves = options.units in LENGTH_UNITS or bool(beside_vertical) or beside_horizontal
        raise advice.unnamed(found.bands[first], names[first], moves=moves, siblings=siblings)
    return entries


def _is_other_quantity(bands: list[Band]) -> bool:
    """Judge by the labels, or by the file's name where they say nothing but a date."""
    labels = [band.label if not is_date(band.label) else "" for band in bands]
    return all(is_other_quantity(label or bands[0].file.stem) for label in labels)


def _entries(
    bands: list[Band], rows: list[Declaration], name: str, days: list[date], options: GridOptions
) -> list[Entry]:
    """Understand one file, with the manifest's rows about it and the days in its name."""
    file = bands[0].file
    components = _components(bands, name, options)
    chosen: list[tuple[Band, Declaration | None]] = [(band, None) for band in bands]
    if rows:
        chosen = [(band, row) for row in rows for band in row.select(bands)]
    used = []
    for band, row in chosen:
        if component := (row and row.component) or components[band]:
            used.append((band, row, component))
    if not used:
        return []
    by_label = naming.epochs_in({band: band.label for band in bands})
    placed = located([band for band, _, _ in used], options, listed_crs(rows))
    made = []
    for (band, row, component), settled in zip(used, placed, strict=True):
        stated = (row and row.epoch) or band.when
        epoch = stated or _one_epoch(band, by_label[band] or days)
        made.append(_entry(settled, epoch, component, row, name, options))
    if len({(e.epoch, e.component) for e in made}) < len(made):
        raise InputError(
            Message(
                "Several bands of {file} hold the same component and year, as far as can be told. "
                "Only a time axis, a band's name or the file's name gives a date. List the bands "
                "to use, each with its date and component, in a table, with {manifest}.",
                file=file,
                manifest=option("manifest"),
            )
        )
    years = {e.epoch.year for e in made}
    timed = all(band.when and not (row and row.epoch) for band, row, _ in used)
    if timed and len(days) == len(years) == 1 and days[0].year not in years:
        message = Message(
            "{file} is named for {year}, but its time axis says {day}. The time axis is used. "
            "Correct whichever is wrong.",
            file=file,
            year=days[0].year,
            day=made[0].epoch,
        )
        warn(OPEN, "time_axis_contradicts_name", message)
    left = {band for band, _ in chosen} - {band for band, _, _ in used}
    if spare := [b for b in bands if b in left and not is_other_quantity(b.label)]:
        labels = dict.fromkeys(
            band.label or Message("band {number}", number=band.number) for band in spare
        )
        message = Message(
            "Bands that name no strain component are not used: {bands}. If they are strain, name "
            "their components; otherwise list the bands to use in a table, with {manifest}.",
            bands=listing(labels),
            manifest=option("manifest"),
        )
        warn(OPEN, "bands_not_used", message)
    return made


def _months_or_tiles(names: dict[Path, str], found: Found, options: GridOptions) -> dict[Path, str]:
    """Take ``2019_01`` for a month, unless ``2019_02`` lies elsewhere: then they number tiles."""
    loose = {file: name for file, name in names.items() if has_loose_month(name)}
    years: dict[tuple[str, int], dict[date, list[shapely.Polygon]]] = defaultdict(dict)
    for file, days in naming.epochs_in(loose).items():
        if days:
            day = days[0]
            months = years[naming.series_of(loose[file]), day.year]
            months.setdefault(day, []).append(shapely.Polygon(found.bands[file][0].frame.corners))
    tiled: set[str] = set()
    monthly: set[str] = set()
    for (series, _), months in years.items():
        for a, b in combinations(map(shapely.union_all, months.values()), 2):
            if a.intersection(b).area < min(a.area, b.area) / 2:
                tiled.add(series)
            else:
                monthly.add(series)
    if options.overlap == "sum" and monthly - tiled:
        message = Message(
            "In names like 2019_06 the last number is taken as a month, so those files are not "
            "added up. If it numbers mines or panels, rename them like mine6_2019."
        )
        warn(OPEN, "number_taken_as_month", message)
    return names | {
        file: without_month(name) for file, name in loose.items() if naming.series_of(name) in tiled
    }


def _telling_names(files: list[Path]) -> dict[Path, str]:
    """Return each file's path below the folder that all share.

    That folder's own name counts too if it is a year or a component. A decade's, like 2010s
    or 2010-2019, does not where a year follows it.
    """
    paths = {file: file.absolute().parts for file in files}
    levels = zip(*(parts[:-1] for parts in paths.values()), strict=False)
    shared = [level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels)]
    if shared and (is_date(shared[-1]) or naming.series_of(shared[-1]) == "*"):
        shared.pop()
    return {file: _DECADE.sub("", "/".join(parts[len(shared) :])) for file, parts in paths.items()}


def _components(bands: list[Band], name: str, options: GridOptions) -> dict[Band, str | None]:
    """Name the bands from their labels, else from the path, else from ``--bands``."""
    flagged = [naming.component_in(word) for word in options.bands]
    if None in flagged:
        raise InputError(
            Message(
                "{place}: {word!r} is not a component. Use: {components}.",
                place=option("bands"),
                word=options.bands[flagged.index(None)],
                components=naming.COMPONENT_HELP,
            )
        )
    own = [naming.component_in(band.label) for band in bands]
    if bands[0].predicted not in ("", "strain", "displacement"):
        return dict.fromkeys(bands)
    dated = all(band.when or days_in(band.label) for band in bands)
    if not any(own) and (dated or len(bands) == 1):
        *folders, file = name.split("/")
        places = [] if is_other_quantity(file) else [Path(file).stem, *reversed(folders)]
        own = [next(filter(None, map(naming.component_in, places)), None)] * len(bands)
    if any(own):
        if len(flagged) == len(own) and flagged != own:
            message = Message(
                "{bands} is not applied to files that name their own components. Remove it, or "
                "correct the names in the files.",
                bands=option("bands"),
            )
            warn(OPEN, "bands_option_not_applied", message)
        return dict(zip(bands, own, strict=True))
    if flagged and not _is_other_quantity(bands):
        if len(flagged) == len(bands) or (dated and len(bands) % len(flagged) == 0):
            _doubt_names(bands, name, flagged)
            return {band: flagged[i % len(flagged)] for i, band in enumerate(bands)}
        raise InputError(
            Message(
                "{bands} has {names} name(s), but {file} has {count} band(s). Name each band, or "
                "give each band's date and component in a table, with {manifest}.",
                bands=option("bands"),
                names=len(flagged),
                file=bands[0].file,
                count=len(bands),
                manifest=option("manifest"),
            )
        )
    return dict.fromkeys(bands)


def _doubt_names(bands: list[Band], name: str, flagged: list[str | None]) -> None:
    """Warn where the user's names for the bands go against what the file says of itself."""
    if flagged[0] and flagged[0].startswith("u_"):
        doubtful = any(may_be_vertical(band.label or Path(name).stem) for band in bands)
    else:
        compass = re.search(r"(?<![a-z])(east|north)(?![a-z])", fold(Path(name).stem))
        one_way = compass and flagged == ["axial"] and not says_strain(name)
        doubtful = bool(one_way) or advice.shows_movement(bands, name)
    if doubtful:
        doubt = Message(
            "{bands} is applied to files whose names or units suggest something else, so the "
            "result may be wrong.",
            bands=option("bands"),
        )
        warn(OPEN, "bands_option_contradicts_files", doubt, advice.FOR_DISPLACEMENT)


def _one_epoch(band: Band, days: list[date]) -> date:
    if len(days) == 1:
        return days[0]
    stem, suffix = band.file.stem, band.file.suffix
    values = {"file": band.file, "manifest": option("manifest")}
    if days:
        raise InputError(
            Message(
                "{file} has several possible years ({years}) in its name. Rename it like {name}, "
                "with only the date whose state it shows and any component, or give its date in a "
                "table, with {manifest}. If it shows the change between two dates, all that came "
                "earlier is missing.",
                years=listing(day.year for day in days),
                name=f"strain_2019{suffix}",
                **values,
            )
        )
    if (dashed := re.sub(_YEAR_AND_MONTH, r"\1-\2", stem)) != stem:
        raise InputError(
            Message(
                "{file} has no year in its name. Rename it like {name}, if that is its month, or "
                "give its date in a table, with {manifest}.",
                name=f"{dashed}{suffix}",
                **values,
            )
        )
    raise InputError(
        Message(
            "{file} has no year in its name. Rename it like {name}, with its own year, or give its "
            "date in a table, with {manifest}.",
            name=f"{stem}_2019{suffix}",
            **values,
        )
    )


def _entry(
    band: Band,
    epoch: date,
    component: str,
    row: Declaration | None,
    name: str,
    options: GridOptions,
) -> Entry:
    if component in naming.XY_COMPONENTS:
        if_east, if_north = naming.XY_COMPONENTS[component]
        axes = axes_of_xy_names(band, if_east in DISPLACEMENT, options)
        component = if_north if options.x_axis == "north" else if_east
    else:
        axes = axes_of_compass_names(band)
    if row and row.epoch and band.cells.in_time == "unsaid":  # the user has named its day
        band = replace(band, cells=replace(band.cells, in_time=""))
    declared = row.unit if row else ""
    unit, factor = unit_of(band, component, declared, options)
    rate = rate_in(band, declared)
    series, forecast = naming.series_of(name), row.forecast if row else ""
    return Entry(band, epoch, component, unit, factor, series, name, rate, axes, forecast)
