"""What to tell the user about files that are unclear. A hint must be safe to follow."""

import re
from collections.abc import Sequence
from pathlib import Path

from georisk._feedback import listing, option
from georisk._io.text import fold
from georisk._strain.grids.meaning import naming
from georisk._strain.grids.model import Band, Grid
from georisk.errors import InputError

TO_FIT = (
    "For measured subsidence, levelling or InSAR, fit the mining panels to it with georisk fit, "
    "and assess the fitted panels."
)

_MONTHS_AND_SEASONS = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    r"|oct(ober)?|nov(ember)?|dec(ember)?|spring|summer|autumn|winter|wiosna|lato|jesien|zima"
    r"|sty(czen|cznia)?|lut(y|ego)?|mar(zec|ca)|kwi(ecien|etnia)?|maja?|cze(rwiec|rwca)?"
    r"|lip(iec|ca)?|sie(rpien|rpnia)?|wrz(esien|esnia)?|paz(dziernika?)?|lis(topada?)?"
    r"|gru(dzien|dnia)?"
)
_PARTS_OF_A_YEAR = (
    r"\d{1,4}|[qkh][1-4]|kw[1-4]?|i{1,3}|iv|vi{0,3}|ix|xi{0,2}|[md]\d\d|" + _MONTHS_AND_SEASONS
)
_EARLY = rf"(?!dec|gru)(?:{_MONTHS_AND_SEASONS}|q[1-3]|kw_?[1-3]|(?:i{{1,3}}|[1-3])_?kw(?:artal)?)"
_YEAR, _EARLY_MONTH = r"(?:19|20)\d\d(?!\d)", r"(?:0[1-9]|1[01])"
# A bare 06_2019 may be panel or tile 6, so it counts only after a day or a word for strain.
_WITHIN_THE_YEAR = re.compile(
    rf"(?<![a-z\d]){_EARLY}[\W_]?{_YEAR}|(?<!\d){_YEAR}[\W_]?{_EARLY}(?![a-z\d])"
    rf"|(?<![a-z\d]){_EARLY_MONTH}[.-]{_YEAR}"
    rf"|(?:strain|odksztalceni[ae]|stan|(?<!\d)[0-3]\d)_{_EARLY_MONTH}_{_YEAR}"
)
_NUMBERED_WORKINGS = re.compile(
    r"(mine|panel|seam|face|longwall|kopalnia|sciana|poklad|pole|parcela)[\W_]+(?!\d{4})"
)
_VERSIONS = (
    r"(v|ver|rev|wersja|variant|wariant)\d*|of|old|new|final|backup|star[yae]|now[yae]|poprawion[yae]"
    r"|clip(ped)?|crop(ped)?|tiff?|vrt|asc|grd|nc4?|gpkg|img|xyz|csv|"
)


def kinship(grids: Sequence[Grid]) -> str:
    """Say what tells the grids' names apart: ``dates``, ``versions``, or "" for anything else."""
    names = [naming.without_copy_mark(grid.entries[0].name) for grid in grids]
    names = [_NUMBERED_WORKINGS.sub(r"\1", name) for name in names]
    words = [set(re.split(r"[\W_]+", name)) for name in names]
    differing = set.union(*words) - set.intersection(*words)
    if all(re.fullmatch(_VERSIONS, word) for word in differing):
        return "versions"
    return "dates" if all(re.fullmatch(_PARTS_OF_A_YEAR, word) for word in differing) else ""


def names_part_of_a_year(name: str) -> bool:
    """Say whether a name has a month or a quarter beside its year, in a form that is not read."""
    return bool(_WITHIN_THE_YEAR.search(_NUMBERED_WORKINGS.sub(r"\1", fold(name))))


def overlap_advice(grids: Sequence[Grid]) -> str:
    """Say what to do about grids of one epoch that overlap and differ."""
    add, worst = option("overlap", "sum"), option("overlap", "worst")
    kinds = {kinship([a, b]) for i, a in enumerate(grids) for b in grids[:i]}
    if "versions" in kinds:
        return f"They look like versions of one forecast. Keep the right one, or add {worst}."
    if "dates" in kinds:
        return (
            "If they are different dates of one year, rename them like strain_2019-06-30, or "
            f"date them in a table, with {option('manifest')}. If they are separate mines or "
            "panels, say so in their names, like mineA_2019."
        )
    return (
        f"Add {add} only if each shows different workings, whose effects add up, or {worst} if "
        "they are alternatives. Different dates of one year need names like strain_2019-06-30."
    )


def shows_movement(bands: Sequence[Band], name: str) -> bool:
    """Say whether a file's name, labels or units are those of movement, not of strain."""
    texts = [name, *(band.label for band in bands)]
    if any(map(naming.says_strain, texts)):
        return False
    units = [naming.unit_named(band.unit) in naming.LENGTH_UNITS for band in bands]
    return any(units) or any(map(naming.is_movement, [*texts, *(band.unit for band in bands)]))


def both_components() -> str:
    """Say what displacement needs before it gives strain."""
    return (
        "Strain needs both east and north displacement, named u_e and u_n. InSAR usually gives "
        f"east and up, and up cannot stand for north. {TO_FIT}"
    )


def not_strain(files: Sequence[Path]) -> InputError:
    """Word the refusal of subsidence and its kin."""
    return InputError(
        f"{listing(files)}: this is ground movement, not strain, and cannot be assessed as it is. "
        f"{both_components()}"
    )


def unnamed(bands: Sequence[Band], name: str, *, moves: bool, siblings: bool) -> InputError:
    """Word the refusal of bands without components.

    `moves` says that the options or the other files point to movement, and `siblings` that other
    unnamed files have the same epoch.
    """
    problem = f"{bands[0].file} does not say what its {len(bands)} band(s) hold."
    in_table = f"list them in a table with {option('manifest')}."
    if moves or shows_movement(bands, name):
        return InputError(f"{problem} It looks like movement, not strain. {both_components()}")
    if labels := [repr(band.label) for band in bands if band.label and not band.label.isdigit()]:
        problem += f" No component is known as {listing(dict.fromkeys(labels), 4)}."
    if len(bands) == 1 and siblings:
        return InputError(
            f"{problem} Other files have the same date, so each may be one component. Put the "
            f"component in each name ({naming.COMPONENT_HELP}), or {in_table} East and up movement "
            "is none of these: it is for georisk fit."
        )
    if len(bands) == 1:
        choice = (
            f"{option('bands', 'extreme')} if it is the greatest horizontal strain in any "
            f"direction, or {option('bands', 'axial')} if it was computed along this pipe. One "
            "component of a tensor, or of displacement, is neither"
        )
    elif len(bands) == 2:
        choice = (
            f"{option('bands', 'e1,e2')} if they are the principal strains, or "
            f"{option('bands', 'u_e,u_n')} if they are east and north (not up) displacement"
        )
    elif len(bands) == 3:
        choice = (
            f"such as {option('bands', 'e_ee,e_nn,e_en')} for a tensor, with gamma_en for "
            f"engineering shear, or {option('bands', 'e1,e2,azimuth')}. A wrong order gives a "
            "wrong result"
        )
    else:
        return InputError(f"{problem} To give each its date and component, {in_table}")
    return InputError(
        f"{problem} Ask its author, and name them in their order: {choice}. Or {in_table}"
    )
