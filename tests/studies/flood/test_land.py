"""The land on the flood maps, against places that any atlas shows, and the plane against PROJ."""

import numpy as np
import pytest
import shapely

from skewfield.studies.flood.land import DEGREES, km_on_plane, lake_outline, land_outline
from skewfield.weights.coordinates import reproject
from skewfield.weights.sites import centre_of


def covered(rings, points):
    return [any(shapely.contains_xy(shapely.Polygon(ring), *point) for ring in rings) for point in points]


@pytest.mark.parametrize(
    ("land", "sea"),
    [
        ([(-7.9, 53.4), (-6.7, 54.4), (-3.5, 52.3)], [(-5.3, 53.5)]),
        ([(178.0, -17.8), (179.2, -16.6)], [(-179.5, -19.5)]),
        ([(179.9, 67.0), (-179.9, 67.0), (-175.0, 66.5), (-163.0, 65.3)], [(-169.0, 67.5)]),
        ([(-123.0, 54.0), (-72.0, 52.0), (-72.0, 68.0), (-82.0, 80.0)], [(-86.0, 60.0)]),
        ([(134.0, -24.0), (170.0, -45.0)], [(160.0, -40.0)]),
    ],
    ids=["Ireland", "Fiji", "Bering Strait", "Canada", "Australasia"],
)
def test_land_is_land_and_sea_is_sea(land, sea):
    places = np.array(land + sea)
    centre = centre_of(places)
    rings = [km_on_plane(ring, centre) for ring in land_outline(DEGREES, places)]
    assert covered(rings, km_on_plane(places, centre)) == [True] * len(land) + [False] * len(sea)


def test_the_national_grid_has_ireland_and_france():
    places = reproject(np.array([[-7.9, 53.4], [2.3, 50.3], [-5.3, 53.5]]), DEGREES, "EPSG:27700")
    assert covered(land_outline("EPSG:27700", places), places) == [True, True, False]


def test_lakes():
    superior_caspian_and_iowa = np.array([[-87.5, 47.6], [50.5, 42.0], [-93.0, 42.0]])
    found = [covered(lake_outline(DEGREES, place[None]), [place])[0] for place in superior_caspian_and_iowa]
    assert found == [True, True, False]


def test_no_points_and_open_ocean_have_no_land():
    assert land_outline(DEGREES, np.full((1, 2), np.nan)) == []
    assert land_outline(DEGREES, np.array([[-125.0, -48.0]])) == []


def test_the_plane_is_lamberts():
    rng = np.random.default_rng(0)
    for lon, lat in rng.uniform((-180, -60), (180, 60), (4, 2)):
        points = rng.uniform((lon - 25, lat - 25), (lon + 25, lat + 25), (20, 2))
        plane = f"+proj=laea +lon_0={lon} +lat_0={lat} +R=6371008.8"
        expected = reproject(points, "+proj=longlat +R=6371008.8", plane) / 1000
        np.testing.assert_allclose(km_on_plane(points, (lon, lat)), expected, atol=1e-6)
