import pytest
from hypothesis import given
from hypothesis import strategies as st

from georisk._text import number


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (2.1e6, "2,100,000"),
        (1234.56, "1,235"),
        (999.7, "1,000"),
        (100, "100"),
        (-12.345, "-12.3"),
        (0.09996, "0.1"),
        (3.7e-5, "0.000037"),
        (1.2e-9, "1.2e-9"),
        (1e30, "1e30"),
        (-0.0, "0"),
        (float("nan"), "unknown"),
    ],
)
def test_numbers_as_people_write_them(value, text):
    assert number(value) == text


@given(st.floats(-1e300, 1e300), st.integers(1, 8))
def test_a_number_reads_back_to_its_digits(value, digits):
    read = float(number(value, digits, signed=True).replace(",", ""))
    assert read == pytest.approx(value, rel=0.51 * 10 ** (1 - digits), abs=1e-320)
