"""What a page is told when it opens on a service that has been running."""

from skyweave.viewer.feed import Feed
from tests.support.live import Stepped, line


def test_a_page_that_opens_late_is_told_the_advice_that_stands(tmp_path):
    move = {"id": "stranger", "advisory": "turn left"}
    with Stepped(line(), tmp_path) as live:
        live.beside(
            live.service.announce, [{"type": "advisory", "aircraft": [move], "unresolved": []}]
        )
        [shown] = Feed(live.ask("snapshot"), None).changes()["advisories"]
    assert (shown["id"], shown["reason"]) == ("stranger", "turn left")
