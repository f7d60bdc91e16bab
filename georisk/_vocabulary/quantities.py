"""Which quantity a name speaks of: strain, movement in some direction, or something else."""

import re

from georisk._io.text import fold
from georisk._vocabulary.units import is_rate
from georisk._vocabulary.words import skeleton, whole_words, words_of

#: How the symbol of a strain starts.
EPSILON = r"(?:e|eps|epsilon|ε)_?"
_MOVE = r"(?:u|d|disp|displacement|przemieszczeni[ae])_?"
#: The names of displacement in each direction.
DISPLACEMENTS = {
    "east": rf"{_MOVE}(?:e|east)|east_(?:disp|displacement)",
    "north": rf"{_MOVE}(?:n|north)|north_(?:disp|displacement)",
    "x": rf"{_MOVE}x",
    "y": rf"{_MOVE}y",
    "up": rf"{_MOVE}(?:u|up|z|h|v|vertical)|up|uplift|vertical(?:_displacement)?",
}
#: The names of movement downwards.
SUBSIDENCE = r"subsidenc?e?|settlements?|osiadan(?:i[ae])?|obnizen(?:i[ae])?"

_STRAIN_SYMBOL = whole_words(rf"{EPSILON}(?:xx|yy|xy|ee|nn|en|1|2|45)|gamma")
# These stems are found within longer words too.
_TROUGH = r"subsidence|osiadan|obnizen"
_TILT_OR_CURVATURE = r"tilt|curvature|nachylen|krzywizn"
_CATEGORY = r"categor(?:y|ies)|kategori"
_INCREMENT = re.compile(
    r"przyrost|increment|previous|poprzedni|za rok|for the year"
    r"|(?:annual|yearly) (?:change|subsidence|settlement)"
    r"|(?:obniz|osiad|przemieszcz)\w* (?:okresow|roczn)|(?:okresow|roczn)\w* (?:obniz|osiad)"
    r"|miedzy \w* ?(?:pomiar|cykl)|between \w* ?(?:survey|epoch)|per (?:period|survey|epoch|cycle)"
)
_VERTICAL = rf"{_TROUGH}|settlement|niwelac|levell?ing|vertical|pionow"

_VERTICAL_WORD = whole_words(rf"egms|los|ud|up|uplift|{_MOVE}(?:z|u|up)")
_UPWARDS_WORD = whole_words(DISPLACEMENTS["up"])
_SIGHT_WORD = whole_words(r"d?los|of_sight|incidence|inc_angle|l2[ab]")
_RADAR_WORD = whole_words(
    r"coher\w*|coh|cohe|koherencj\w*|eff_area|v_stdev|amplitude_dispersion|track|orbit|heading|inc|look_angle"
)
_HORIZONTAL_WORD = whole_words(r"ew|ns")
_MOVEMENT_WORD = whole_words(r"disp|gnss|sbas|unw")


def says_strain(name: str) -> bool:
    """Say whether a name leaves no doubt that it is of strain."""
    return spells_out_strain(name) or bool(_STRAIN_SYMBOL.search(skeleton(name)))


def spells_out_strain(name: str) -> bool:
    """Say whether a name has the word itself. A symbol may also be a longwall's name, as E1."""
    return bool(re.search("strain|odkszt", skeleton(name)))


def says_tilt_or_curvature(name: str) -> bool:
    """Say whether a name is that of a trough's slope or bend."""
    return bool(re.search(_TILT_OR_CURVATURE, fold(name)))


def says_category(name: str) -> bool:
    """Say whether a name mentions a terrain category."""
    return bool(re.search(_CATEGORY, fold(name)))


def is_other_quantity(name: str) -> bool:
    """Say whether a name is that of subsidence, tilt, curvature or a terrain category alone."""
    other = re.search(_TROUGH, fold(name)) or says_tilt_or_curvature(name) or says_category(name)
    return bool(other) and not says_strain(name)


def is_line_of_sight(name: str) -> bool:
    """Say whether a name is that of movement along a radar's line of sight, or of its angles."""
    return bool(_SIGHT_WORD.search("_".join(words_of(name))))


def spells_out_sight(text: str) -> bool:
    """The same for free text, in which L2a is more likely a longwall."""
    return is_line_of_sight(re.sub(r"(?i)l2[ab]", "", text))


def is_of_radar(name: str) -> bool:
    """Say whether a column is one that radar interferometry adds to its series, as MintPy does."""
    return bool(_RADAR_WORD.search("_".join(words_of(name))))


def is_increment(name: str) -> bool:
    """Say whether a name speaks of the change from one survey to the next."""
    return bool(_INCREMENT.search(" ".join(words_of(name))))


def is_vertical(name: str) -> bool:
    """Say whether a name is surely that of movement up or down, or towards a satellite."""
    words = skeleton(name)
    vertical = re.search(_VERTICAL, words) or _VERTICAL_WORD.search(words)
    return bool(vertical) and not says_strain(name)


def may_be_vertical(name: str) -> bool:
    """Also count words that may name a panel, as ``L2a``: a reason to warn, but not to skip."""
    hinted = _UPWARDS_WORD.search(skeleton(name)) or is_line_of_sight(name)
    return is_vertical(name) or (bool(hinted) and not says_strain(name))


def is_horizontal(name: str) -> bool:
    """Say whether a name has InSAR's ``ew`` or ``ns``, which leave the sign open."""
    return bool(_HORIZONTAL_WORD.search(skeleton(name)))


def is_movement(name: str) -> bool:
    """Say whether a name is that of ground movement in any direction, and not of strain."""
    if says_strain(name):
        return False
    words = skeleton(name)
    general = re.search("insar|displ|przemieszcz", words) or _MOVEMENT_WORD.search(words)
    return bool(general) or may_be_vertical(name) or is_horizontal(name) or is_rate(name)
