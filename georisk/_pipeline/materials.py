"""A network's own words for its materials."""

import numpy as np

from georisk._feedback import option
from georisk._io.text import fold
from georisk._language import Message
from georisk._options.pipes import PipeOptions
from georisk._pipeline.resistance import accepted_values, attribute_points
from georisk.errors import InputError


def own_materials(options: PipeOptions) -> dict[str, str]:
    """Return the material that the user gave for each word, by the folded word."""
    found: dict[str, str] = {}
    for pair in options.materials:
        word, _, material = (part.strip() for part in pair.rpartition("="))
        if not word or np.isnan(attribute_points("material", material, "mid")):
            raise InputError(
                Message(
                    "{materials}: {pair!r} is not a word with its material, such as GG=cast iron. "
                    "Accepted: {accepted}.",
                    materials=option("materials"),
                    pair=pair,
                    accepted=accepted_values("material"),
                )
            )
        if found.setdefault(fold(word), material) != material:
            raise InputError(
                Message(
                    "{materials} names {word!r} twice. Keep only one.",
                    materials=option("materials"),
                    word=word,
                )
            )
    return found


def mapping_hint(options: PipeOptions, unknown: np.ndarray) -> Message | None:
    """Return the option that would map all `unknown` words, to be filled in."""
    words = {fold(word): f"{word}=?" for word in unknown if word}
    if not words:
        return None
    pairs = ",".join([*options.materials, *words.values()])
    return Message(
        "Or put one of these for each ? in {materials}", materials=option("materials", pairs)
    )
