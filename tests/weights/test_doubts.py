import pytest

from skewfield.weights.doubts import named_in_reverse


@pytest.mark.parametrize(("east", "north"), [("Longitud", "Latitude"), ("x", "y"), ("site_east", "site_north")])
def test_names_that_show_swapped_axes(east, north):
    assert named_in_reverse((north, east)) and not named_in_reverse((east, north))
