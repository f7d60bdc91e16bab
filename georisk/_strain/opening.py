"""Choosing the strain source that the options ask for."""

from collections.abc import Callable

from georisk._options.assess import GroundOptions
from georisk._strain.grids.catalogue.building import Catalogue, build_catalogue
from georisk._strain.grids.source import GridSource
from georisk._strain.knothe.plan import read_plan
from georisk._strain.maps.source import MapSource
from georisk._strain.prediction.source import PanelSource
from georisk._strain.source import StrainSource

#: Gives a catalogue that is already built, and repeats its warnings.
FindGrids = Callable[[], Catalogue]


def open_source(
    ground: GroundOptions,
    years: tuple[int, int] | None,
    find_grids: FindGrids | None = None,
    at_least_until: int = 0,
) -> StrainSource:
    """Read the grids, the plan or the map. Without `years`, the source has all of its own.

    Ground that is known to have settled then goes on `at_least_until` a year.
    """
    if ground.map.forecast:
        from georisk._strain.maps.reading import read_map  # it brings in scipy

        return MapSource(read_map(ground.map, ground.grids), ground.grids, years)
    if ground.panels is not None:
        plan = read_plan(
            ground.panels,
            ground.parameters,
            layer=ground.panels_layer,
            crs=ground.grids.strain_crs,
            layer_option="panels_layer",
            crs_option="strain_crs",
        )
        first, last = plan.years()
        return PanelSource(plan, years or (first, max(last, at_least_until)))
    catalogue = find_grids() if find_grids else build_catalogue(ground.strain, ground.grids)
    return GridSource(catalogue, ground.grids, years, at_least_until)
