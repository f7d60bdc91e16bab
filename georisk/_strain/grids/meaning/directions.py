"""Where a band's components point, in a system whose axes are not east and north.

Names in east and north, and azimuths, go by the compass. Names in x and y, and the bands of an
earlier `predict`, may go by the system's axes.
"""

from pyproj import CRS

from georisk._feedback import option, warn
from georisk._findings import OPEN
from georisk._io.crs import UPRIGHT, Axes, axes_of, crs_name
from georisk._language import Message, Term
from georisk._options.strain import GridOptions
from georisk._strain.grids.meaning.naming import warn_that_x_is_east
from georisk._strain.grids.model import Band
from georisk._strain.record import FORMAT_TAG, read_record
from georisk.errors import InputError

_HALF_TURN: Axes = ("west", "south")  # which changes no strain
_WAYS = {
    "east": Term("pointing", "east"),
    "north": Term("pointing", "north"),
    "west": Term("pointing", "west"),
    "south": Term("pointing", "south"),
}


def axes_of_compass_names(band: Band) -> Axes:
    """Return where a band's east and north point. Until format 3, `predict` meant x and y."""
    tags = dict(band.record)
    if tags.get(FORMAT_TAG) not in ("1", "2"):
        return UPRIGHT
    record = read_record(tags, band.file)  # it names the system from before any reprojection
    is_coded = record and record.crs.startswith("EPSG:")
    return axes_of(CRS(record.crs) if record and is_coded else band.frame.crs)


def axes_of_xy_names(band: Band, is_displacement: bool, options: GridOptions) -> Axes:
    """Return where a band's x and y point, once the option ``x_axis`` has put them in order."""
    crs = band.frame.crs
    axes = axes_of(crs)
    if axes == UPRIGHT or (axes == _HALF_TURN and not is_displacement):
        if options.x_axis is None:
            warn_that_x_is_east()
        return UPRIGHT
    rename = Message(
        "To settle it, give the components along east and north, and name them so, like e_ee or "
        "u_e."
    )
    if options.x_axis is None:
        along = Message(
            "The strain files use x and y, which are taken along the axes of {crs}. Those do not "
            "point east and north.",
            crs=crs_name(crs),
        )
        warn(OPEN, "xy_taken_along_axes", along, rename)
        return axes
    # The option cannot say that an axis is reversed. In a table it also orders the coordinates.
    both_reversed = {"west", "south"} == {*axes}
    if is_displacement or band.in_table or not both_reversed:
        raise InputError(
            Message(
                "{file} names its components by x and y, which point {x} and {y} in {crs}, but "
                "{option} says otherwise.",
                file=band.file,
                x=_WAYS[axes[0]],
                y=_WAYS[axes[1]],
                crs=crs_name(crs),
                option=option("x_axis", options.x_axis),
            ),
            rename,
        )
    return UPRIGHT
