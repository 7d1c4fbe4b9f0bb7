"""An improver borrows the timetable and offers changes, which are taken whole or not at all."""

import pytest

from protocols.tower import Offer
from tests.support.build import flight
from tests.support.live import line, times


@pytest.fixture
def live(stepped):
    live = stepped(line())
    starts = {"frozen": 20, "a": 200, "b": 200}
    live.submit(*(flight(n, "A", "D", ready_s=t, max_wait_s=900) for n, t in starts.items()))
    return live


def swap(copy):
    a, b = (t for t in copy.trajectories if t.flight in copy.versions)
    swapped = [a._replace(times=b.times), b._replace(times=a.times)]
    return Offer(type="offer", horizon_s=60, trajectories=swapped, versions=copy.versions)


def test_an_offer_that_stands_is_written_and_published(live):
    copy = live.beside(live.service.borrow, 60)
    assert ([m.id for m in copy.missions], len(copy.trajectories)) == (["a", "b"], 3)
    assert live.beside(live.service.offer, swap(copy))
    assert [event["flight"]["version"] for event in live.events[-2:]] == [2, 2]
    live.restart()
    assert [times(live.plans()[name])["A"] for name in "ab"] == [260, 200]


@pytest.mark.parametrize(
    "meanwhile",
    [
        {"type": "cancel", "flight_id": "b"},
        {"type": "wind", "east_mps": 1},
        {"type": "advance", "to_s": 150},
    ],
)
def test_an_offer_that_has_been_overtaken_changes_nothing(live, meanwhile):
    offer = swap(live.beside(live.service.borrow, 60))
    live.batch(meanwhile)
    before = live.plans()
    assert not live.beside(live.service.offer, offer)
    assert live.plans() == before


@pytest.mark.parametrize(
    "wrong",
    [{"times": [230, 290, 350, 410]}, {"times": [200, 201, 202, 203]}, {"nodes": [0, 2, 1, 3]}],
)
def test_an_offer_that_breaks_a_rule_changes_nothing(live, wrong):
    offer, before = swap(live.beside(live.service.borrow, 60)), live.plans()
    offer.trajectories[1] = offer.trajectories[1]._replace(**wrong)
    assert not live.beside(live.service.offer, offer)
    assert live.plans() == before
