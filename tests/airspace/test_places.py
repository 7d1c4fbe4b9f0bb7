import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from airspace.geometry import EARTH_RADIUS_M
from airspace.places import Place, apart_m, moved, offsets_m


@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(-3, 3), st.floats(1, 5e6))
def test_moving_agrees_with_proj_and_can_be_undone(lat, lon, course_rad, ahead_m):
    start, sphere = Place(lat, lon), Geod(a=EARTH_RADIUS_M, b=EARTH_RADIUS_M)
    end_lon, end_lat, _ = sphere.fwd(lon, lat, course_rad * 57.29577951308232, ahead_m)
    assert apart_m(moved(start, course_rad, ahead_m), Place(end_lat, end_lon)) < 1e-3
    aside = moved(start, course_rad, ahead_m, 500)
    assert offsets_m(start, course_rad, aside) == pytest.approx((ahead_m, 500), abs=1e-3)
