"""Options from several tables mean what they would mean to assess."""

import pytest

from georisk._batch.merging import merged

GRIDS = {"strain": "a", "manifest": "m", "units": "strain", "outside": "zero", "strain_crs": 2180}
PLAN = {"panels": "p", "panels_layer": "x", "depth": 600, "strain_crs": 2177}


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ([{"threshold": 30}, {"threshold_field": "t"}], {"threshold": 30, "threshold_field": "t"}),
        ([{"threshold_field": "t"}, {"threshold": 30}], {"threshold": 30, "threshold_field": "t"}),
        ([{"category": 2, "laid": 2000}, {"resistance": 9}], {"resistance": 9, "laid": 2000}),
        ([{"material": "PE", "condition": "good"}, {"material_field": "m"}],
         {"material_field": "m", "condition": "good"}),
        ([{"manifest": "m"}, {"strain": "b"}], {"strain": "b"}),
        ([{"strain": "a"}, {"manifest": "m"}], {"manifest": "m"}),
        ([GRIDS | {"encoding": "cp852"}, {"panels": "p"}], {"panels": "p", "encoding": "cp852"}),
        ([PLAN, {"strain": "b"}], {"strain": "b"}),
        ([PLAN, {"panels": "q"}], {"panels": "q", "depth": 600, "strain_crs": 2177}),
        ([PLAN, {"depth": 700}], PLAN | {"depth": 700}),
        ([{"units": "strain"}, {"strain": "a"}, {"strain": "b"}],
         {"units": "strain", "strain": "b"}),
        ([{"strain_crs": "local"}, {"strain": "a"}, {"panels": "p"}],
         {"strain_crs": "local", "panels": "p"}),
        ([{"compensators": "c", "compensators_layer": "x"}, {"compensators": "d"}],
         {"compensators": "d"}),
    ],
)  # fmt: skip
def test_later_tables(tables, expected):
    assert merged(tables) == (expected, ())


def test_unit_written_for_other_strain_is_named():
    keywords, (warning,) = merged([GRIDS, {"strain": "b"}])
    assert (keywords["units"], "read with units" in str(warning)) == ("strain", True)
    assert merged([GRIDS, {"strain": "b", "units": "mm/m"}])[1] == ()
