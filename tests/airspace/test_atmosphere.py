import pytest

from airspace import atmosphere
from airspace.units import FOOT_M, KNOT_MPS


@pytest.mark.parametrize(
    ("alt_m", "density", "sound_mps"),
    [(0, 1.225, 340.294), (5000, 0.73612, 320.529), (15_000, 0.19367, 295.069)],
)
def test_it_matches_the_standard_tables(alt_m, density, sound_mps):
    assert atmosphere.density_kg_m3(alt_m) == pytest.approx(density, rel=1e-4)
    assert atmosphere.speed_of_sound_mps(alt_m) == pytest.approx(sound_mps, rel=1e-5)


def test_250_knots_indicated_at_10_000_feet_is_289_true():
    true_mps = atmosphere.true_airspeed_mps(250 * KNOT_MPS, 10_000 * FOOT_M)
    assert true_mps / KNOT_MPS == pytest.approx(288.7, abs=0.1)
    back_mps = atmosphere.calibrated_airspeed_mps(true_mps, 10_000 * FOOT_M)
    assert back_mps / KNOT_MPS == pytest.approx(250)
