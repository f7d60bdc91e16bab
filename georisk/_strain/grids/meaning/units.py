"""Settling the unit of each band, and refusing what cannot be strain or displacement."""

import math
import re
from collections.abc import Iterator

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.meaning import naming
from georisk._strain.grids.meaning.advice import FOR_DISPLACEMENT, TO_FIT
from georisk._strain.grids.meaning.components import DISPLACEMENT
from georisk._strain.grids.model import Band, Entry
from georisk._strain.source import is_year_end
from georisk._vocabulary.quantities import is_increment
from georisk._vocabulary.titles import units_of_strain
from georisk._vocabulary.units import (
    LENGTH_UNITS,
    STRAIN_UNITS,
    is_rate,
    is_yearly,
    lengths_in,
    unit_in,
    unit_named,
    without_per_year,
)
from georisk.errors import InputError

_LIKE_A_UNIT = re.compile(r"\[([^\]]*(?:[/^%*]|\de-?\d)[^\]]*)\]")  # [in/ft], [1e-4]
_RATE_FOLDER = re.compile(r"^(?:velocit(?:y|ies)|predkos\w\w?)$")


def unit_of(band: Band, component: str, declared: str, options: GridOptions) -> tuple[str, float]:
    """Take the manifest's unit, else the option's, else the file's. NaN means it is still open."""
    known, asker = naming.units_of(component)
    given = options.angle_units if component == "azimuth" else options.units
    tag = next(_tags(band, known), "")
    if given in known and tag and given != _named(tag) and not declared:
        message = Message(
            "{given} overrides the unit {unit!r} that strain files declare. Remove that option, "
            "or correct the unit in the files.",
            given=option(asker, given),
            unit=tag,
        )
        warn(OPEN, "unit_overridden", message)
    written = declared or given or tag
    odd = _LIKE_A_UNIT.search(band.label)
    if odd and not written:
        message = Message(
            "{unit!r} in the names of bands is not a known unit. Check {option}.",
            unit=odd[1],
            option=option(asker),
        )
        warn(OPEN, "unit_not_known", message)
    if not written and component == "azimuth":
        return "", known["degrees"]
    unit = _named(written or "mm/m") or ""
    return (unit, known[unit]) if unit in known else (written, math.nan)


def _named(written: str) -> str | None:
    """Name a unit, leaving aside that it may be per year: `check_units` judges that."""
    return unit_named(without_per_year(written))


def _tags(band: Band, known: dict[str, float]) -> Iterator[str]:
    # A file-wide strain unit says nothing about the azimuth band beside the strains.
    misplaced = "degrees" in known and unit_named(band.unit) in STRAIN_UNITS
    if band.unit and not misplaced:
        yield band.unit
    if known is LENGTH_UNITS and len(lengths_in(f"{band.label} {band.file.stem}")) > 1:
        return  # the names contradict each other, so the user is asked
    for unit in (unit_in(band.label), unit_in(band.file.stem, of_file=True)):
        if unit_named(unit) in known:
            yield unit
    if known is STRAIN_UNITS and not band.unit and (units := units_of_strain(band.described).sure):
        yield " / ".join(units)  # several are no unit, so the user is asked


def rate_in(band: Band, declared: str) -> str:
    """Return the words by which a band is a rate, if it is. A unit outweighs the file's name."""
    texts = [declared, band.unit]
    if not declared:
        texts.append(band.label)
    if not declared and not band.unit:
        texts += [band.file.stem, *_RATE_FOLDER.findall(fold(band.file.parent.name))]
    return next(filter(is_rate, texts), "")


def check_units(entry: Entry, options: GridOptions) -> None:
    """Refuse a band that is used and has no unit that fits."""
    if entry.rate and entry.component != "azimuth":
        _check_rate(entry, options)
    if math.isnan(entry.factor):
        known, asker = naming.units_of(entry.component)
        band = {"file": entry.band.file, "component": entry.component}
        if entry.unit:
            problem = Message("{file}: {component} cannot be in {unit!r}.", unit=entry.unit, **band)
        else:
            problem = Message("{file}: {component} has no unit.", **band)
        choice = {"option": option(asker), "units": listing(known)}
        if entry.component not in DISPLACEMENT and _named(entry.unit) in LENGTH_UNITS:
            raise InputError(
                problem,
                Message("That is a length, so it may be movement."),
                FOR_DISPLACEMENT,
                Message("Only if it is strain, name its unit with {option}: {units}.", **choice),
            )
        raise InputError(problem, Message("Name its unit with {option}: {units}.", **choice))
    if not entry.unit:
        message = Message(
            "The azimuth has no unit, and is taken as degrees clockwise from north. For gons add "
            "{gons}; {degrees} confirms it.",
            gons=option("angle_units", "gons"),
            degrees=option("angle_units", "degrees"),
        )
        warn(OPEN, "azimuth_taken_as_degrees", message)


def check_words(entry: Entry, options: GridOptions) -> None:
    """Doubt a band whose words speak of a change, or of a unit that it is not read in."""
    band = entry.band
    others = [
        unit for unit in units_of_strain(band.described).doubtful if unit != _named(entry.unit)
    ]
    if others and not (band.unit or options.units):
        maybe = Message(
            "{file}: its title or description names {units}, and the values are taken in {taken}. "
            "Say which unit they have with {option}.",
            file=band.file,
            units=others,
            taken=entry.unit,
            option=option("units"),
        )
        warn(OPEN, "unit_not_understood", maybe)
    texts = [text for text in (band.label, band.file.stem, *band.described) if is_increment(text)]
    texts += filter(is_rate, band.described)
    if texts and not options.incremental:
        doubt = Message(
            "{file}: the values are taken as totals, though the file says {texts}. If each is the "
            "change since the date before, add {incremental}. If not, remove those words.",
            file=band.file,
            texts=repr(texts[0]),
            incremental=option("incremental", True),
        )
        warn(OPEN, "text_not_understood", doubt)


def check_sign(entry: Entry, options: GridOptions) -> None:
    """Doubt a band whose attribute ``positive`` is not the way that it is read."""
    of_strain = "compress" if options.compression_positive else "tens|extens"
    read = {"u_e": "east", "u_n": "north", "azimuth": "clockwise"}.get(entry.component, of_strain)
    if entry.band.positive and not re.match(read, entry.band.positive):
        message = Message(
            "{file} declares positive = {way!r}, which is not applied. Tension counts as positive, "
            "or compression with {compression}, and so does movement east and north. Check the "
            "signs, and correct that attribute or the option.",
            file=entry.band.file,
            way=entry.band.positive,
            compression=option("compression_positive", True),
        )
        warn(OPEN, "sign_not_applied", message)


def _check_rate(entry: Entry, options: GridOptions) -> None:
    """Let a rate pass only as one year's increase, which is the same number."""
    if options.incremental and is_yearly(entry.rate) and is_year_end(entry.epoch):
        message = Message(
            "The files hold rates, and each is taken as the increase in its one year. A mean "
            "velocity over several years, taken so, gives far too little strain. Give the total "
            "at each date instead."
        )
        warn(OPEN, "rates_taken_as_increments", message)
        return
    values = {"file": entry.band.file, "rate": entry.rate}
    if entry.component in DISPLACEMENT:
        problem = Message(
            "{file} holds a rate ({rate!r}), not the displacement so far, and no unit turns a "
            "velocity into one. Export the total displacement at each date.",
            **values,
        )
    else:
        problem = Message(
            "{file} holds a rate ({rate!r}), not the strain so far, and no unit turns a velocity "
            "into one. Export the total strain at each date.",
            **values,
        )
    rename = Message("If only its name is wrong, rename it.")
    raise InputError(problem, rename if entry.rate == entry.band.file.stem else None, TO_FIT)
