"""The QGIS styles of a prediction's contours."""

from functools import partial

from georisk._categories import NUMERALS, STRAIN_TOPS
from georisk._io.geopackage.qml import NO_DATA_COLOUR, Label, Rule, literal, ramp, style
from georisk._language import Words
from georisk._results.labels import ALIASES

_DARK, _BLUE = "#3b2a20", "#1565c0"
#: Of the categories from I on, and of the isolines of strain at which they begin.
_COLOURS = ramp(len(STRAIN_TOPS))


def contour_styles(words: Words, years: tuple[int, int]) -> dict[str, str]:
    """Return each layer's style in one language."""
    aliases = {name: words.say(ALIASES[name]) for name in ("year", "slider_time")} | {
        "eps": words("Extreme strain, mm/m"),
        "subsidence_mm": words("Subsidence, mm"),
        "category": words("Terrain category"),
        "start": words("First year"),
        "end": words("Last year"),
    }
    # A number alone would get the decimal mark of QGIS's language, and not that of the style.
    digits = f"format_number(eps, if(eps = round(eps), 0, 1), {literal(words.lang)})"
    strain = Label(digits, _DARK, 8, distance=0)
    subsidence = Label('"subsidence_mm"', _BLUE, 8, distance=0)
    numeral = Label(f'array({", ".join(map(literal, NUMERALS))})["category"]', _DARK, 11)
    sheet = Rule(words("edge of the sheet"), "", NO_DATA_COLOUR, 0.4, dashed=True, fill="no")
    looks = {
        "strain": partial(style, _strain(words), label=strain),
        "subsidence": partial(
            style, [Rule(words("subsidence, mm"), "", _BLUE, 0.25)], label=subsidence
        ),
        "categories": partial(style, _categories(words), polygons=True, label=numeral),
        "sheet": partial(style, [sheet], polygons=True),
    }
    # With the period's years, the slider's full range starts on 1 January.
    return {
        name + ending: look(timing=timing, aliases=aliases)
        for name, look in looks.items()
        for ending, timing in (("", years), ("_by_year", "slider_time"))
    }


def _strain(words: Words) -> list[Rule]:
    *lower, top = STRAIN_TOPS
    rules = [
        Rule(words("{strain:g} mm/m", strain=level), f'"eps" = {level}', colour, 0.5)
        for level, colour in zip(lower, _COLOURS, strict=False)
    ]
    highest = words("{strain:g} mm/m and more", strain=top)
    return [*rules, Rule(highest, f'"eps" >= {top}', _COLOURS[-1], 0.5)]


def _categories(words: Words) -> list[Rule]:
    return [
        Rule(
            words("category {numeral}", numeral=numeral),
            f'"category" = {category}',
            colour,
            0.2,
            fill="solid" if category else "no",
        )
        for category, (numeral, colour) in enumerate(
            zip(NUMERALS, [NO_DATA_COLOUR, *_COLOURS], strict=True)
        )
    ]
