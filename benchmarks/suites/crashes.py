"""SIGKILL at 20 random moments, while 8 clients file flights and resend what is not answered."""

import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Figure, case
from benchmarks.load import crash_drill
from benchmarks.serving import Served

KILLS = 20
VICTIMS = "server", "CoordinatorActor", "AgentActor"
_FLIGHTS_BETWEEN = 300


def figures() -> Iterator[Figure]:
    city, rng = case("baltimore-10k"), random.Random(0)
    flights = json.loads(city.read_text())["flights"][: (KILLS + 3) * _FLIGHTS_BETWEEN]
    victims = [VICTIMS[k % len(VICTIMS)] for k in range(KILLS)]
    rng.shuffle(victims)
    moments = [k * _FLIGHTS_BETWEEN + rng.randrange(_FLIGHTS_BETWEEN) for k in range(KILLS)]
    with tempfile.TemporaryDirectory() as folder:
        state = Path(folder, "state")
        with Served(city, state, "--clock", "manual") as served:
            faults = crash_drill(served, state, flights, zip(moments, victims, strict=True))
    name = f"flights lost, doubled, changed or in conflict, after {KILLS} kills"
    yield Figure(name, "; ".join(faults[:3]) or "none", "none", not faults)
