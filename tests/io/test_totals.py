import pandas as pd
import pytest

from georisk import InputError
from georisk._io.tables.table import frame_table
from georisk._io.tables.totals import without_totals
from tests.helpers import warned


def kept(text, amounts="km"):
    rows = [row.split(",") for row in text.split("|")]
    names = ["material", "dn"][: len(rows[0]) - 1]
    table = frame_table(pd.DataFrame(rows, columns=[*names, "km"]), "n.csv")
    with warned() as warnings:
        return without_totals(table, amounts).numbers("km").tolist(), " ".join(warnings)


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"steel,60|PE,25|PVC,15|{label},100"
            for label in ("Grand Total", "Suma końcowa", "RAZEM:", "Ogółem sieć", "Σ", "")
        ),
        "Total,100|steel,60|PE,25|PVC,15",
        ",100|steel,60|PE,25|PVC,15",
        "steel,60|PE,25|PVC,15|Total,101",
        "steel,60|PE,25|PVC,15|Total,",
        *(f"steel,60|PE,25|PVC,15|{label},101" for label in ("", "All", "Cała sieć")),
        "steel,60|PE,25|PVC,15|all pipes,100|,100",
        "steel,100,60|steel Total,,60|PE,63,25|PE,90,15|PE Total,,40|Grand Total,,100",
        "steel,100,60|,razem,60|PE,63,25|PE,90,15|,razem,40|,,100",
        "stal ogółem,,60|stal,100,60|PE ogółem,,40|PE,63,25|PE,90,15",
        "100,60|150,25|200,15|,100",
    ],
)
def test_totals_are_left_out_and_named(text):
    lengths, warnings = kept(text)
    assert lengths == [60, 25, 15]
    assert "left out as a total" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("steel,60|PE,25|Total,100", "it is 100 and the other rows add up to 85"),
        ("steel,60|100,20|150,40|PE,40|63,40|Grand Total,100", "add up to 200"),
        ("steel,60|PE,25|PVC,11|iron,4|Gazociągi,100", "looks like a total"),
    ],
)
def test_doubtful_totals_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        kept(text)


def test_sum_that_may_be_chance_is_counted_with_a_warning():
    lengths, warnings = kept("steel,10|PE,20|PVC,30")
    assert (lengths, "equals the sum of all other rows" in warnings) == ([10, 20, 30], True)


@pytest.mark.parametrize("text", ["steel,50|PE,50", "Sumina,60|,25|PE,15", "a,10|b,30|c,20"])
def test_ordinary_rows_stay(text):
    assert kept(text) == ([float(row.split(",")[1]) for row in text.split("|")], "")


def test_without_amounts_only_a_leading_label_counts():
    assert kept("2019-01-01,total,1|total loss,x,2|,Razem,3|Total,,4", None)[0] == [1, 2]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("steel,61|steel,39|St.,100|PE,31|PE,12|PE,7|Poly.,50", "rows 3, 7"),
        ("steel,61|steel,39|PE,31|PE,19|Mains,150|Network,150", "row 5"),
        ("steel,61|steel,39|PE,31|PE,19|Mains,150|planned,0", "row 5"),
        ("steel,33.3|steel,33.3|steel,33.3|PE,24.8|PE,24.8|Pipes,150", "row 6"),
        ("stal,100|w tym DN100,40|PE,50", "row 2"),
    ],
)
def test_sums_under_other_names_are_warned_of(text, rows):
    assert f"{rows}: counted, but" in kept(text)[1]


def test_rounded_total_under_any_name_is_never_silent_in_a_small_table():
    assert "if it is a total" in kept("steel,10.4|PE,4.4|Gazociągi,15")[1]
    assert kept("steel,150|,150")[0] == [150]
    assert kept("All Saints Road,7|High Street,30|Mill Lane,11") == ([7, 30, 11], "")
