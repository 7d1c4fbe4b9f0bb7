"""Three hours of ADS-B over Paris, replayed through `serve` at 60 times real speed."""

import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path

import skyweave
from benchmarks.harness import Figure, at_least, at_most, case, data_file
from benchmarks.serving import Served
from protocols.live import Body
from skyweave.files.surveillance import read_sightings
from skyweave.live.replay import Replay

SPEED = 60


def figures() -> Iterator[Figure]:
    sightings = read_sightings(data_file("data/traffic/adsb/quickstart.json.gz"))
    events: list[Body] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Served(case("three-arrivals"), Path(folder, "state"), "--clock", "manual") as served,
        skyweave.Client(served.places["requests"]) as client,
    ):
        done = threading.Event()
        listener = threading.Thread(target=_listen, args=[served, events, done])
        listener.start()
        try:
            replay = Replay(client, SPEED)
            replay.recording(sightings)
        finally:
            done.set()
            listener.join()
        failures = served.log.read_text().count("_failed")
    advice = [event for event in events if event["type"] == "advisory"]
    yield Figure(
        "states taken, and dropped", f"{replay.tally.accepted:,}, {replay.tally.dropped:,}"
    )
    yield at_most("furthest that the replay fell behind", replay.tally.behind_s, 1, digits=2)
    yield at_least("alerts", sum(event["type"] == "alert" for event in events), 1)
    yield at_least("advisories", len(advice), 1)
    late_s = max((event["time_s"] - event["at_s"] for event in advice), default=0) / SPEED
    yield at_most("longest from a state to its advisory", late_s, 2, digits=2)
    yield at_most("failures of the probe", failures, 0, "", 0)


def _listen(served: Served, events: list[Body], done: threading.Event) -> None:
    with (
        skyweave.Client(served.places["requests"]) as client,
        client.subscribe(served.places["publish"]) as changes,
    ):
        while not done.is_set():
            if (event := changes.receive(0.5)) is not None:
                events.append(event)
