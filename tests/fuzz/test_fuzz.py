import pytest

from tests.fuzz.targets import TARGETS
from tests.fuzz.trials import is_accepted, trial_input

TRIALS = 40


@pytest.mark.parametrize("name", TARGETS)
def test_spoilt_input_gives_a_result_or_our_own_error(tmp_path, name):
    assert is_accepted(name, TARGETS[name].seeds[0], tmp_path), "the sound input is refused"
    outcomes = [is_accepted(name, trial_input(name, 0, k), tmp_path) for k in range(TRIALS)]
    assert not all(outcomes), "nothing was spoilt"
