import numpy as np
import pytest
from pyproj import Transformer

from uav_placement_ros.geodesy import (
    Geodetic,
    Site,
    from_px4_local,
    middle_of,
    to_px4_local,
    yaw_enu,
)


@pytest.mark.parametrize("origin", [(47.4, 8.5, 488), (-16.8, 179.999, 0), (78.2, -15.6, 3000)])
def test_the_site_frame_is_east_north_up(origin):
    site, point = Site(Geodetic(*origin)), np.array([700.0, -900.0, 0.0])
    latitude, longitude, altitude = site.geodetic(point)
    tangent = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 +step +proj=topocentric +ellps=WGS84 "
        "+lat_0={} +lon_0={} +h_0={}".format(*origin)
    )
    assert tangent.transform(longitude, latitude, altitude)[:2] == pytest.approx(
        (700, -900), abs=0.01
    )
    assert site.local(site.geodetic(point)) == pytest.approx(point, abs=1e-6)


def test_px4s_frame_is_north_east_down_on_its_sphere():
    reference, place = Geodetic(0, 10, 100), Geodetic(0.01, 10.02, 130)
    local = to_px4_local(place, reference)
    assert local == pytest.approx((1111.949, 2223.899, -30), abs=1e-3)
    assert from_px4_local(*local, reference) == pytest.approx(place)


def test_yaw():
    assert [yaw_enu(heading) for heading in (0, np.pi / 2)] == pytest.approx([np.pi / 2, 0])


def test_the_middle_of_a_crowd_across_the_antimeridian():
    middle = middle_of(np.array([-16.0, -16.0]), np.array([179.999, -179.997]))
    assert middle[:2] == pytest.approx((-16, -179.999))
