"""The catalogue: every strain grid of every epoch, checked to be complete and consistent."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from pathlib import Path

from georisk._feedback import listing, option, warn
from georisk._findings import OPEN
from georisk._io.companions import with_companions
from georisk._language import Message
from georisk._options.strain import GridOptions
from georisk._strain.grids.catalogue.discovery import discover
from georisk._strain.grids.catalogue.entries import understand
from georisk._strain.grids.catalogue.leftovers import Why, warn_of
from georisk._strain.grids.meaning import advice
from georisk._strain.grids.meaning.components import DISPLACEMENT, FORMS, TENSOR_FORMS, gives_tensor
from georisk._strain.grids.meaning.periods import check_cells
from georisk._strain.grids.meaning.units import check_sign, check_units, check_words
from georisk._strain.grids.model import Band, Entry, Frame, Grid
from georisk._strain.source import epoch_name
from georisk._types import PathLike
from georisk.errors import InputError

_ONLY_IN_TENSORS = {"e_ee", "e_nn", "e_en", "gamma_en", "e45", "azimuth"}


@dataclass(frozen=True)
class Catalogue:
    """Grids in order of epoch, every file that they are made of, and the files passed over."""

    grids: list[Grid]
    files: list[Path]
    ignored: list[Path]


def build_catalogue(inputs: Sequence[PathLike], options: GridOptions) -> Catalogue:
    """Find out what the given files, folders and globs hold."""
    if not inputs and not options.manifest:
        raise InputError(
            Message(
                "No strain is given. Name the files, their folder, or a {manifest}.",
                manifest=option("manifest"),
            )
        )
    found = discover(inputs, options)
    try:
        entries = _without_spare_displacement(understand(found, options))
    except InputError:  # an unreadable manifest may be the cause
        warn_of({file: why for file, why in found.ignored.items() if why is Why.FORMAT})
        raise
    grids = sorted(map(_grid, _groups(entries)), key=lambda g: (g.epoch, str(g.file)))
    if not grids:
        warn_of({file: why for file, why in found.ignored.items() if file not in found.subsidence})
        if found.subsidence:
            raise advice.not_strain(found.subsidence)
        places = inputs or found.manifests
        raise InputError(
            Message(
                "No strain grids were found in {places}. Give the files, such as strain_2019.tif, "
                "or the folder that holds them.",
                places=listing(places),
            )
        )
    _check_alike(grids)
    for entry in (entry for grid in grids for entry in grid.entries):
        check_units(entry, options)
        check_sign(entry, options)
        check_words(entry, options)
        check_cells(entry.band, is_increment=options.incremental)
    files = _parts([entry.band for grid in grids for entry in grid.entries])
    spare = {entry.band.file: Why.SPARE for entry in entries}
    accounted = {file.resolve() for file in (*files, *found.manifests)}
    unused = dict.fromkeys(found.bands, Why.UNRELATED) | spare | found.ignored
    unused = {file: why for file, why in unused.items() if file.resolve() not in accounted}
    warn_of(unused)
    return Catalogue(_without_repeats(grids, options), [*found.manifests, *files], sorted(unused))


def _parts(bands: list[Band]) -> list[Path]:
    """List every file that the bands' data sets are made of, all the way down."""
    sources = {band.file: band.sources for band in bands}
    parts = (part for file, own in sources.items() for part in (*with_companions(file), *own))
    return [part for part in dict.fromkeys(parts) if part.is_file()]


def _without_spare_displacement(entries: list[Entry]) -> list[Entry]:
    """Drop displacement whose epoch and cells have strain too: it is the same forecast, coarser."""
    with_strain = {(e.epoch, e.band.frame) for e in entries if e.component not in DISPLACEMENT}
    spare = {
        e for e in entries if e.component in DISPLACEMENT and (e.epoch, e.band.frame) in with_strain
    }
    if files := sorted({e.band.file for e in spare if not e.band.predicted}):
        message = Message(
            "The displacement in {files} is not used, because strain is given for the same epoch "
            "and cells. If it is another forecast, assess it on its own.",
            files=listing(files),
        )
        warn(OPEN, "displacement_not_used", message)
    return [entry for entry in entries if entry not in spare]


def _groups(entries: list[Entry]) -> list[list[Entry]]:
    """Gather components by epoch and frame, and by name where that leaves two of a kind."""
    together: dict[tuple[date, Frame], list[Entry]] = defaultdict(list)
    for entry in entries:
        together[entry.epoch, entry.band.frame].append(entry)
    groups = list(together.values())
    for tell_apart in (lambda e: e.series, lambda e: e.band.file):
        groups = [part for group in groups for part in _split(group, tell_apart)]
    return groups


def _split(group: list[Entry], tell_apart: Callable[[Entry], object]) -> list[list[Entry]]:
    if len({entry.component for entry in group}) == len(group):
        return [group]
    parts = defaultdict(list)
    for entry in group:
        parts[tell_apart(entry)].append(entry)
    return list(parts.values())


def _grid(group: list[Entry]) -> Grid:
    have = {entry.component: entry for entry in group}
    # Part of a tensor is a file gone missing, not a smaller set of components.
    candidates = TENSOR_FORMS if _ONLY_IN_TENSORS & have.keys() else FORMS
    for form in candidates:
        if have.keys() >= set(form):
            return Grid(tuple(have[component] for component in form))
    nearest = max(candidates, key=lambda form: len(have.keys() & set(form)))
    missing = Message(
        "For {epoch} there is {present} ({files}), but {missing} is missing.",
        epoch=epoch_name(group[0].epoch),
        present=listing(have),
        files=listing(dict.fromkeys(e.band.file for e in group)),
        missing=listing(c for c in nearest if c not in have),
    )
    fix = Message(
        "Add it, on the same cells; or say which file holds what in a table, with {manifest}.",
        manifest=option("manifest"),
    )
    raise InputError(missing, advice.FOR_DISPLACEMENT if nearest == DISPLACEMENT else fix)


def _check_alike(grids: list[Grid]) -> None:
    fullest = max(grids, key=lambda grid: (gives_tensor(grid.form), len(grid.form)))
    if all(gives_tensor(grid.form) for grid in grids):
        return
    for grid in grids:
        if grid.form != fullest.form and not gives_tensor(grid.form):
            raise InputError(
                Message(
                    "{epoch} has only {components} ({file}), while {other} has {all}. Add what is "
                    "missing: every year needs the same components.",
                    epoch=epoch_name(grid.epoch),
                    components=listing(grid.form),
                    file=grid.file,
                    other=epoch_name(fullest.epoch),
                    all=listing(fullest.form),
                )
            )
    _warn_of_partial(fullest.form)


def _warn_of_partial(form: tuple[str, ...]) -> None:
    if form == ("axial",):
        unknown = Message(
            "The result leaves principal strain NULL, and takes risk from what is known."
        )
    elif form in (("e1",), ("e2",)):
        unknown = Message(
            "The result leaves axial strain and the other principal strain NULL, and takes risk "
            "from what is known."
        )
    elif "axial" not in form:
        unknown = Message("The result leaves axial strain NULL, and takes risk from what is known.")
    else:
        return
    given = Message("The strain files give only {components}.", components=listing(form))
    fix = Message("Ask their author for the whole tensor.")
    warn(OPEN, "strain_components_missing", given, unknown, fix)


def _without_repeats(grids: list[Grid], options: GridOptions) -> list[Grid]:
    """Drop the tiles of a VRT that lie beside it, and warn before likely twins are added up."""
    epochs: dict[date, list[Grid]] = defaultdict(list)
    for grid in grids:
        epochs[grid.epoch].append(grid)
    kept = []
    for together in epochs.values():
        mosaics = [(g, _files_of(g)) for g in together if g.file.suffix.lower() == ".vrt"]
        distinct = [g for g in together if not any(_is_tile_of(g, *mosaic) for mosaic in mosaics)]
        kept += distinct
        if options.overlap == "sum":
            for pair in combinations(distinct, 2):
                if pair[0].frame == pair[1].frame:
                    _warn_of_twins(advice.kinship(pair))
    return kept


def _warn_of_twins(kinship: str) -> None:
    if kinship == "versions":
        twins = Message(
            "{sum} adds up files whose names could be versions of one forecast.",
            sum=option("overlap", "sum"),
        )
    elif kinship == "dates":
        twins = Message(
            "{sum} adds up files whose names could be dates of one forecast.",
            sum=option("overlap", "sum"),
        )
    else:
        return
    fix = Message(
        "If they are, strain is counted twice: keep one, or date them like strain_2019-06-30."
    )
    warn(OPEN, "one_forecast_summed", twins, fix)


def _files_of(grid: Grid) -> set[Path]:
    return {part.resolve() for part in _parts([entry.band for entry in grid.entries])}


def _is_tile_of(grid: Grid, mosaic: Grid, behind: set[Path]) -> bool:
    return (
        all(entry.band.file.resolve() in behind for entry in grid.entries)
        and grid.file != mosaic.file
        and grid.frame.crs_wkt == mosaic.frame.crs_wkt
        and bool(mosaic.frame.holds(grid.frame.corners).all())
    )
