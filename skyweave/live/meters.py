"""What the service counts and times, for `status` and for Prometheus."""

from collections import deque
from collections.abc import Callable, Mapping
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_BUCKETS_S = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10)
_RECENT_REQUESTS = 10_000


class Meters:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        requests = Counter(
            "skyweave_requests", "Requests answered.", ["type", "reply"], registry=registry
        )
        self._latency = Histogram(
            "skyweave_request_seconds",
            "From taking a request off the socket to its reply.",
            buckets=_BUCKETS_S,
            registry=registry,
        )
        events = Counter("skyweave_events", "Changes published.", ["type"], registry=registry)
        flights = Gauge("skyweave_flights", "Flights not landed.", ["state"], registry=registry)
        # Looking a label up costs more than counting.
        self._requests, self._events = cache(requests.labels), cache(events.labels)
        self._flights = cache(flights.labels)
        self.answered = 0
        self._recent_s: deque[float] = deque(maxlen=_RECENT_REQUESTS)

    def watch(self, name: str, meaning: str, reading: Callable[[], float]) -> None:
        Gauge(f"skyweave_{name}", meaning, registry=self.registry).set_function(reading)

    def note_reply(self, request_type: str, reply_type: str, taken_s: float) -> None:
        self._requests(request_type, reply_type).inc()
        self._latency.observe(taken_s)
        self._recent_s.append(taken_s)
        self.answered += 1

    def note_event(self, kind: str) -> None:
        self._events(kind).inc()

    def note_flights(self, counts: Mapping[str, int]) -> None:
        for state, count in counts.items():
            self._flights(state).set(count)

    def latency_s(self) -> dict[str, float]:
        recent = sorted(self._recent_s.copy()) or [0.0]
        shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
        return {name: recent[round(share * (len(recent) - 1))] for name, share in shares.items()}
