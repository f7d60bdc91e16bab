"""What `predict` records in each grid, so that a reader can tell missing strain from none."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import date
from typing import Any, Literal

import shapely

from georisk._findings import Finding
from georisk._language import Message
from georisk.errors import InputError

FORMAT_TAG, RECORD_TAG = "GEORISK_FORMAT", "GEORISK_RECORD"
#: Grids of format 1 have no record, and those of format 2 no `workings` and no `doubts`.
FORMAT_VERSION = 3

Course = Literal["straight", "level", "unknown"]

_DATES = ("epoch", "previous", "next", "still_until", "settled")


@dataclass(frozen=True)
class Doubt:
    """A finding that belongs to some panels, and so to any pipe on the ground that they move."""

    finding: Finding
    #: None if it is not known in the system at hand: the doubt then holds everywhere.
    ground: shapely.Geometry | None

    def stored(self) -> dict[str, Any]:
        """Return it as JSON."""
        return {"finding": self.finding.stored(), "ground": shapely.to_wkt(self.ground, 2)}

    @staticmethod
    def restored(stored: Mapping[str, Any]) -> "Doubt":
        """The inverse of `stored`."""
        return Doubt(Finding.restored(stored["finding"]), shapely.from_wkt(stored["ground"]))


@dataclass(frozen=True, kw_only=True)
class Record:
    """One grid's place in its prediction."""

    #: A digest of the panels. Grids that share it are parts of one forecast, in time or in space.
    plan: str
    #: The last day before any mining.
    still_until: date
    #: The day from which the ground keeps its strain, whether or not the prediction gets there.
    settled: date | None
    #: West, south, east and north of all ground that moves. A grid that covers less was cut.
    moving: tuple[float, ...]
    #: The name of the system of `moving`, since a grid keeps its tags when it is reprojected.
    crs: str
    epoch: date
    #: The epochs written before and after this one, if any.
    previous: date | None
    next: date | None
    #: Whether strain went in a straight line from `previous`, or else from 0 on `still_until`.
    #: A first epoch is `level` if strain has not changed since the end of the year before.
    course: Course
    #: How many epochs of this year were not written.
    left_out: int
    #: Whether strain keeps its shape and only grows, so that by itself it peaks at a year's end.
    only_grows: bool = False
    #: The least radius of influence, in metres; 0 if it is not known.
    radius: float = 0.0
    #: What `georisk.fit` recorded, if it wrote the panels.
    fit: dict[str, Any] | None = field(default=None, hash=False)
    #: The doubts of all its fits, as they are stored. None in format 2.
    doubts: list[dict[str, Any]] | None = field(default=None, hash=False)
    #: The plan as `Workings` stores it. It can be long, so only a year's last grid has it.
    workings: dict[str, Any] | None = field(default=None, hash=False)

    def tags(self) -> dict[str, str]:
        """Return the record as a file's tags."""
        return {FORMAT_TAG: str(FORMAT_VERSION), RECORD_TAG: json.dumps(asdict(self), default=str)}


def read_record(tags: Mapping[str, str], file: object) -> Record | None:
    """Return the record in a file's tags, if it has one."""
    if RECORD_TAG not in tags:
        return None
    try:
        if int(tags.get(FORMAT_TAG, FORMAT_VERSION)) > FORMAT_VERSION:
            raise InputError(
                Message("{file} was written by a newer georisk. Upgrade to read it.", file=file)
            )
        facts = json.loads(tags[RECORD_TAG])
        facts |= {name: facts[name] and date.fromisoformat(facts[name]) for name in _DATES}
        west, south, east, north = map(float, facts["moving"])
        facts |= {"moving": (west, south, east, north), "left_out": int(facts["left_out"])}
        facts["radius"] = float(facts.get("radius", 0))
        return Record(**facts)
    except InputError:
        raise
    except (ValueError, TypeError, KeyError) as error:
        raise InputError(
            Message(
                "{file} has a damaged {tag} tag. Run the prediction again.",
                file=file,
                tag=RECORD_TAG,
            )
        ) from error
