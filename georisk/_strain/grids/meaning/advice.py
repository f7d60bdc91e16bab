"""What to tell the user about files that are unclear. A hint must be safe to follow."""

import re
from collections.abc import Sequence
from pathlib import Path

from georisk._feedback import listing, option
from georisk._language import Message, together
from georisk._strain.grids.meaning import naming
from georisk._strain.grids.model import Band, Grid
from georisk._vocabulary.dates import DATE_WORD, with_workings_joined
from georisk._vocabulary.quantities import is_movement, says_strain
from georisk._vocabulary.units import LENGTH_UNITS, unit_named
from georisk.errors import InputError

TO_FIT = Message(
    "For measured subsidence, levelling or InSAR, fit the mining panels to it with georisk fit, "
    "and assess the fitted panels."
)
FOR_DISPLACEMENT = together(
    Message(
        "Strain needs both east and north displacement, named u_e and u_n. InSAR usually gives "
        "east and up, and up cannot stand for north."
    ),
    TO_FIT,
)

_VERSIONS = (
    r"(v|ver|rev|wersja|variant|wariant)\d*|of|old|new|final|backup|star[yae]|now[yae]|poprawion[yae]"
    r"|clip(ped)?|crop(ped)?|tiff?|vrt|asc|grd|nc4?|gpkg|img|xyz|csv|"
)


def kinship(grids: Sequence[Grid]) -> str:
    """Say what tells the grids' names apart: ``dates``, ``versions``, or "" for anything else."""
    names = [naming.without_copy_mark(grid.entries[0].name) for grid in grids]
    names = [with_workings_joined(name) for name in names]
    words = [set(re.split(r"[\W_]+", name)) for name in names]
    differing = set.union(*words) - set.intersection(*words)
    if all(re.fullmatch(_VERSIONS, word) for word in differing):
        return "versions"
    return "dates" if all(re.fullmatch(DATE_WORD, word) for word in differing) else ""


def overlap_advice(grids: Sequence[Grid]) -> Message:
    """Say what to do about grids of one epoch that overlap and differ."""
    add, worst = option("overlap", "sum"), option("overlap", "worst")
    kinds = {kinship([a, b]) for i, a in enumerate(grids) for b in grids[:i]}
    if "versions" in kinds:
        return Message(
            "They look like versions of one forecast. Keep the right one, or add {worst}.",
            worst=worst,
        )
    if "dates" in kinds:
        return Message(
            "If they are different dates of one year, rename them like strain_2019-06-30, or date "
            "them in a table, with {manifest}. If they are separate mines or panels, say so in "
            "their names, like mineA_2019.",
            manifest=option("manifest"),
        )
    return Message(
        "Add {sum} only if each shows different workings, whose effects add up, or {worst} if they "
        "are alternatives. Different dates of one year need names like strain_2019-06-30.",
        sum=add,
        worst=worst,
    )


def shows_movement(bands: Sequence[Band], name: str) -> bool:
    """Say whether a file's name, labels or units are those of movement, not of strain."""
    texts = [name, *(band.label for band in bands)]
    if any(map(says_strain, texts)):
        return False
    units = [unit_named(band.unit) in LENGTH_UNITS for band in bands]
    return any(units) or any(map(is_movement, [*texts, *(band.unit for band in bands)]))


def not_strain(files: Sequence[Path]) -> InputError:
    """Word the refusal of subsidence and its kin."""
    return InputError(
        Message(
            "{files}: this is ground movement, not strain, and cannot be assessed as it is.",
            files=listing(files),
        ),
        FOR_DISPLACEMENT,
    )


def unnamed(bands: Sequence[Band], name: str, *, moves: bool, siblings: bool) -> InputError:
    """Word the refusal of bands without components.

    `moves` says that the options or the other files point to movement, and `siblings` that other
    unnamed files have the same epoch.
    """
    problem = Message(
        "{file} does not say what its {count} band(s) hold.", file=bands[0].file, count=len(bands)
    )
    if moves or shows_movement(bands, name):
        return InputError(problem, Message("It looks like movement, not strain."), FOR_DISPLACEMENT)
    labels = dict.fromkeys(repr(b.label) for b in bands if b.label and not b.label.isdigit())
    unknown = Message("No component is known as {labels}.", labels=listing(labels, 4))
    return InputError(problem, unknown if labels else None, _how_to_name(len(bands), siblings))


def _how_to_name(count: int, siblings: bool) -> Message:
    manifest = option("manifest")
    if count == 1 and siblings:
        return Message(
            "Other files have the same date, so each may be one component. Put the component in "
            "each name ({components}), or list them in a table with {manifest}. East and up "
            "movement is none of these: it is for georisk fit.",
            components=naming.COMPONENT_HELP,
            manifest=manifest,
        )
    if count == 1:
        choice = Message(
            "{extreme} if it is the greatest horizontal strain in any direction, or {axial} if it "
            "was computed along this pipe. One component of a tensor, or of displacement, is "
            "neither",
            extreme=option("bands", "extreme"),
            axial=option("bands", "axial"),
        )
    elif count == 2:
        choice = Message(
            "{principal} if they are the principal strains, or {displacement} if they are east and "
            "north (not up) displacement",
            principal=option("bands", "e1,e2"),
            displacement=option("bands", "u_e,u_n"),
        )
    elif count == 3:
        choice = Message(
            "such as {tensor} for a tensor, with gamma_en for engineering shear, or {principal}. A "
            "wrong order gives a wrong result",
            tensor=option("bands", "e_ee,e_nn,e_en"),
            principal=option("bands", "e1,e2,azimuth"),
        )
    else:
        return Message(
            "To give each its date and component, list them in a table with {manifest}.",
            manifest=manifest,
        )
    return Message(
        "Ask its author, and name them in their order: {choice}. Or list them in a table with "
        "{manifest}.",
        choice=choice,
        manifest=manifest,
    )
