"""One spoilt input, which its target's name, a seed and a number determine."""

import signal
import warnings
from random import Random

import skyweave
from tests.fuzz.mutations import spoilt
from tests.fuzz.targets import TARGETS

HANG_S = 20
"""Of processor time, so that a busy machine does not look like a hang."""


class Hang(BaseException):
    pass


def trial_input(name, seed, number):
    random = Random(f"{name} {seed} {number}")
    return spoilt(random.choice(TARGETS[name].seeds), random)


def is_accepted(name, data, folder, hang_s=HANG_S):
    """False for an `InputError`. Anything else that is raised is a bug."""

    def hang(*_):
        raise Hang(f"over {hang_s} s")

    (path := folder / "input").write_bytes(data)
    before = signal.signal(signal.SIGVTALRM, hang)
    signal.setitimer(signal.ITIMER_VIRTUAL, hang_s)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            TARGETS[name].read(path)
    except skyweave.InputError:
        return False
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
    return True
