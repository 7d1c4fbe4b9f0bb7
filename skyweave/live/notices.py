"""The conflict probe's alerts and advice that still stand, for snapshots."""

from protocols.live import Body


class Notices:
    def __init__(self) -> None:
        self.alerts: dict[str, Body] = {}
        self.advisory: Body | None = None

    def note(self, event: Body) -> None:
        if event["type"] not in ("advisory", "alert", "cleared"):
            return
        content = {name: value for name, value in event.items() if name not in ("v", "seq", "type")}
        if event["type"] == "advisory":
            self.advisory = content if event["aircraft"] or event["unresolved"] else None
        elif event["type"] == "alert" and event["code"] == "conflict":
            self.alerts[event["flight_id"]] = content
        elif event["type"] == "cleared" and event.get("code") == "conflict":
            self.alerts.pop(event["flight_id"], None)
