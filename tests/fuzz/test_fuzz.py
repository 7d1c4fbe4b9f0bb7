import pytest

from tests.fuzz.targets import TARGETS
from tests.fuzz.trials import is_accepted, trial_input

TRIALS = 40


@pytest.mark.parametrize("name", TARGETS)
def test_spoilt_input_gives_a_result_or_our_own_error(tmp_path, name):
    assert is_accepted(name, TARGETS[name].seeds[0], tmp_path), "the sound input is refused"
    outcomes = [is_accepted(name, trial_input(name, 0, k), tmp_path) for k in range(TRIALS)]
    assert not all(outcomes), "nothing was spoilt"


@pytest.mark.parametrize(
    ("name", "sound", "spoilt"),
    [
        ("plan", b'"alt_m":914.4', b'"alt_m":1e300'),
        ("resolution", b'"speed_factor":1.0,', b'"speed_factor":9e18,'),
        ("openscope", b'"100ft"', b'"9000000000ft"'),
    ],
)
def test_what_a_long_run_found_stays_mended(tmp_path, name, sound, spoilt):
    before, found, after = TARGETS[name].seeds[0].rpartition(sound)
    assert found
    is_accepted(name, before + spoilt + after, tmp_path)
