"""Giving each band its epoch, component and unit, or asking the user for them."""

from collections.abc import Iterator
from datetime import date
from itertools import takewhile
from pathlib import Path

from georisk._feedback import listing, option, warn
from georisk._options.strain import GridOptions
from georisk._strain.grids import naming
from georisk._strain.grids.discovery import Found
from georisk._strain.grids.manifest import Declaration
from georisk._strain.grids.model import Band, Entry
from georisk.errors import InputError


def understand(found: Found, options: GridOptions) -> list[Entry]:
    """Make entries of all bands that hold strain. Other files join ``found.ignored``."""
    names = _telling_names(list(found.bands))
    by_name = naming.epochs_in(names)
    entries: list[Entry] = []
    strangers = []
    for file, bands in found.bands.items():
        rows = found.declared.get(file.resolve(), [])
        chosen: list[tuple[Band, Declaration | None]] = [
            (band, row) for row in rows for band in row.select(bands)
        ]
        by_label = naming.epochs_in({band: band.label for band in bands})
        components = _components(bands, names[file], options)
        made = []
        for band, row in chosen or [(band, None) for band in bands]:
            if component := (row and row.component) or components[band]:
                days = [day] if (day := (row and row.epoch) or band.when) else by_label[band]
                epoch = _one_epoch(band, days or by_name[file])
                made.append(_entry(band, epoch, component, row, names[file], options))
        if len({(e.epoch, e.component) for e in made}) < len(made):
            raise InputError(
                f"Several bands of {file} hold the same component and year, as far as can be "
                f"told. Give each band's date and component in a table, with {option('manifest')}."
            )
        entries += made
        if not made:
            labels = [band.label or file.stem for band in bands]
            dated = by_name[file] or any(by_label.values()) or bands[0].when
            if bands[0].predicted or all(map(naming.is_other_quantity, labels)):
                found.ignored.append(file)
            elif dated or rows or file in found.named:
                raise _unnamed(file, bands)
            else:
                strangers.append(file)
    if strangers and not entries:
        raise _unnamed(strangers[0], found.bands[strangers[0]])
    if strangers:
        warn(f"Passed over, having neither a year nor a strain component: {listing(strangers)}.")
    found.ignored += strangers
    return entries


def _telling_names(files: list[Path]) -> dict[Path, str]:
    """Return each file's path below the folder that all share.

    That folder's own name counts too if it is a year or a component.
    """
    paths = {file: file.absolute().parts for file in files}
    levels = zip(*(parts[:-1] for parts in paths.values()), strict=False)
    shared = [level[0] for level in takewhile(lambda level: len(set(level)) == 1, levels)]
    telling = bool(shared) and (naming.is_epoch(shared[-1]) or naming.series_of(shared[-1]) == "*")
    return {file: "/".join(parts[len(shared) - telling :]) for file, parts in paths.items()}


def _components(bands: list[Band], name: str, options: GridOptions) -> dict[Band, str | None]:
    """Name the bands from their labels, else from the path, else from ``--bands``."""
    flagged = [naming.component_in(word) for word in options.bands]
    if None in flagged:
        raise InputError(
            f"{option('bands')}: {options.bands[flagged.index(None)]!r} is not a component. Use: "
            f"{naming.COMPONENT_HELP}."
        )
    own = [naming.component_in(band.label) for band in bands]
    if bands[0].predicted not in ("", "strain", "displacement"):
        return dict.fromkeys(bands)
    dated = all(band.when or naming.epochs_in({0: band.label})[0] for band in bands)
    if not any(own) and (dated or len(bands) == 1):
        *folders, file = name.split("/")
        places = [] if naming.is_other_quantity(file) else [Path(file).stem, *reversed(folders)]
        own = [next(filter(None, map(naming.component_in, places)), None)] * len(bands)
    if any(own):
        if len(flagged) == len(own) and flagged != own:
            warn(f"{option('bands')} is not applied to files that name their own components.")
        return dict(zip(bands, own, strict=True))
    if flagged and not all(naming.is_other_quantity(b.label or b.file.stem) for b in bands):
        if len(flagged) == len(bands) or (dated and len(bands) % len(flagged) == 0):
            return {band: flagged[i % len(flagged)] for i, band in enumerate(bands)}
        raise InputError(
            f"{option('bands')} has {len(flagged)} name(s), but {bands[0].file} has {len(bands)} "
            "band(s). Name each band, or give each band's date and component in a table, with "
            f"{option('manifest')}."
        )
    return dict.fromkeys(bands)


def _unnamed(file: Path, bands: list[Band]) -> InputError:
    example = {1: "extreme", 2: "e1,e2"}.get(len(bands), "e_ee,e_nn,e_en")
    return InputError(
        f"{file} does not say what its {len(bands)} band(s) hold. Name them in order with "
        f"{option('bands')}, such as {option('bands', example)}, or list them in a table with "
        f"{option('manifest')}."
    )


def _one_epoch(band: Band, days: list[date]) -> date:
    if len(days) == 1:
        return days[0]
    problem = f"several possible years ({listing(d.year for d in days)})" if days else "no year"
    raise InputError(
        f"{band.file} has {problem} in its name. Rename it like strain_2019{band.file.suffix}, or "
        f"give its date in a table, with {option('manifest')}."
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
        if options.x_axis is None:
            naming.warn_that_x_is_east()
        component = naming.XY_COMPONENTS[component][options.x_axis == "north"]
    unit, factor = _unit(band, component, row.unit if row else "", options)
    return Entry(band, epoch, component, unit, factor, naming.series_of(name))


def _unit(band: Band, component: str, declared: str, options: GridOptions) -> tuple[str, float]:
    """Take the manifest's unit, else the flag's, else the file's. NaN means it is still open."""
    known, asker = naming.units_of(component)
    given = options.angle_units if component == "azimuth" else options.units
    tag = next(_tags(band, known), "")
    tagged = naming.unit_named(tag)
    if given in known and tagged in known and given != tagged and not declared:
        warn(f"{option(asker, given)} overrides the unit {tag!r} that strain files declare.")
    written = declared or given or tag
    if not written and component == "azimuth":
        return "", known["degrees"]
    unit = naming.unit_named(written or "mm/m") or ""
    return (unit, known[unit]) if unit in known else (written, float("nan"))


def _tags(band: Band, known: dict[str, float]) -> Iterator[str]:
    # A file-wide strain unit says nothing about the azimuth band beside the strains.
    misplaced = "degrees" in known and naming.unit_named(band.unit) in naming.STRAIN_UNITS
    if band.unit and not misplaced:
        yield band.unit
    for text in (band.label, band.file.stem):
        if naming.unit_named(unit := naming.unit_in(text)) in known:
            yield unit
