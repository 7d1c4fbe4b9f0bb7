"""A type in the wrong wake category is given too little room, ahead of it or behind."""

import pytest

from tests.support.importing import imported

TYPES = {
    "heavy": "A306 A310 A332 A346 A35K A400 B744 B763 B77W B788 MD11 C17",
    "medium": "A318 A319 A320 A321 A20N B738 B752 C130 C160 C295 EC25 E190",
    "light": "C152 C172 C182 C208 C510 PA28 DA42 SR22 EC35",
}


@pytest.mark.parametrize("category", TYPES)
def test_bluesky_types_get_their_icao_category(tmp_path, category):
    kinds = TYPES[category].split()
    lines = [f"00:00:00>CRE X{kind},{kind},{k},4,90,FL100,200" for k, kind in enumerate(kinds)]
    flights = imported(tmp_path, "\n".join(lines)).scenario.flights
    assert {f.id[1:]: f.category for f in flights} == dict.fromkeys(kinds, category)
