"""Each test spoils a sound result in one way, which the verifier must see."""

from pathlib import Path

import pytest

import skyweave
from tests.support.free_flight import head_on, plane, traffic

SAMPLES = Path(__file__).parents[1] / "samples"


def rules_broken(result, spoil):
    document = result.model_dump(exclude_none=True)
    spoil(document)
    report = skyweave.verify(skyweave.Resolution.model_validate(document))
    return {violation.rule for violation in report.violations}


def first(**changes):
    return lambda document: document["aircraft"][0].update(changes)


@pytest.fixture(scope="module")
def turned():
    above = plane("above", 0, 1, 90, alt_ft=36_000)
    return skyweave.resolve(traffic(*head_on(), above))


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (first(turn_deg=2.865), "separation"),
        (first(level_change=2), "separation"),
        (first(resume_s=350), "resume"),
        (first(turn_deg=31), "limits"),
        (first(speed_factor=1.031), "limits"),
        (first(level_change=-3), "limits"),
        (first(id="z"), "listing"),
        (lambda d: d["traffic"]["aircraft"][0].update(fixed=True), "limits"),
        (lambda d: d["traffic"].update(manoeuvres=["speed"]), "limits"),
        (lambda d: d["traffic"]["aircraft"][0].update(radius_m=4631), "separation"),
        (lambda d: d.update(conflicts=[]), "listing"),
        (
            lambda d: d.update(unresolved=[{"aircraft": ["a", "above"], "code": "", "reason": ""}]),
            "listing",
        ),
        (lambda d: d.update(cost=d["cost"] * 0.999), "cost"),
        (lambda d: d.update(bound=d["cost"] * 0.99), "bound"),
        (lambda d: d.update(bound=d["cost"] * 1.01), "bound"),
    ],
)
def test_a_spoilt_resolution_is_caught(turned, spoil, rule):
    assert rules_broken(turned, lambda _: None) == set()
    assert rule in rules_broken(turned, spoil)


def test_a_spoilt_profile_is_caught():
    result = skyweave.resolve(SAMPLES / "traffic-1-routes.json")

    def on_plan(document):
        for aircraft, move in zip(
            document["traffic"]["aircraft"], document["aircraft"], strict=True
        ):
            move["profile"]["speeds_mps"] = [aircraft["speed_mps"]] * len(
                move["profile"]["times_s"]
            )

    def late(document):
        document["aircraft"][0]["profile"]["speeds_mps"][-2] -= 0.1

    def sluggish(document):
        document["traffic"]["defaults"]["max_acceleration_mps2"] = 0.01

    assert "separation" in rules_broken(result, on_plan)
    assert "limits" in rules_broken(result, late)
    assert "limits" in rules_broken(result, sluggish)


def test_the_first_version_of_the_format_still_verifies():
    report = skyweave.verify(SAMPLES / "resolution-1.json")
    assert report.ok
    assert report.closest_approach.horizontal_m == pytest.approx(9260, abs=2)
