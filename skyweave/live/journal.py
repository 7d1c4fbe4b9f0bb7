"""The service's state on disk, in SQLite. A batch is written whole or not at all."""

import hashlib
import json
import sqlite3
import threading
import time
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, Literal

from protocols.live import Body
from protocols.scenario import Scenario
from protocols.tours.sortie import Sortie
from protocols.tower import Recovery, Results, Row, Situation
from skyweave.errors import InputError

FORMAT = "skyweave.journal/1"
FILE_NAME = "journal.sqlite"

Clock = Literal["wall", "manual"]

_TABLES = (
    "CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE flights (number INTEGER PRIMARY KEY, id TEXT NOT NULL, state TEXT NOT NULL,"
    " needed_until_s REAL NOT NULL, record TEXT NOT NULL)",
    "CREATE INDEX flights_by_id ON flights (id)",
    "CREATE INDEX flights_by_need ON flights (needed_until_s)",
    "CREATE TABLE landings (waypoint TEXT PRIMARY KEY, count INTEGER NOT NULL)",
    "CREATE TABLE replies (request_id BLOB NOT NULL UNIQUE, reply BLOB NOT NULL)",
    "CREATE TABLE alerts (seq INTEGER PRIMARY KEY, event TEXT NOT NULL)",
)


class Journal:
    """Used by one thread at a time, but for `reply_to`, which sees only what is committed."""

    def __init__(self, database: sqlite3.Connection, reader: sqlite3.Connection) -> None:
        self._database, self._reader = database, reader
        self._reading = threading.Lock()

    def fact(self, name: str) -> Any:
        found = self._database.execute("SELECT value FROM facts WHERE name = ?", [name]).fetchone()
        return None if found is None else json.loads(found[0])

    def note(self, facts: Mapping[str, Any]) -> None:
        values = [(name, json.dumps(value)) for name, value in facts.items()]
        self._database.executemany("INSERT OR REPLACE INTO facts VALUES (?, ?)", values)

    def zero_unix_s(self) -> float:
        """Second 0 of a scenario without an epoch: the first time that this is asked."""
        if (zero_s := self.fact("zero_unix_s")) is None:
            self.note({"zero_unix_s": (zero_s := time.time())})
        return float(zero_s)

    def recovery(self) -> Recovery:
        query, now_s = self._database.execute, self.fact("now_s")
        rows = query("SELECT * FROM flights WHERE needed_until_s > ?", [now_s])
        return Recovery(
            now_s=now_s,
            next_number=query("SELECT coalesce(max(number) + 1, 0) FROM flights").fetchone()[0],
            situation=Situation.model_validate(self.fact("situation")),
            landings=dict(query("SELECT * FROM landings").fetchall()),
            rows=sorted(Row(*row) for row in rows),
        )

    def sorties(self) -> list[Sortie]:
        return [Sortie.model_validate(sortie) for sortie in self.fact("missions") or []]

    def reply_to(self, request_id: bytes) -> bytes | None:
        query = "SELECT reply FROM replies WHERE request_id = ?"
        with self._reading:
            found = self._reader.execute(query, [request_id]).fetchall()
        return zlib.decompress(found[0][0]) if found else None

    def record_in_flight(self, name: str) -> Body | None:
        query = "SELECT record FROM flights WHERE id = ? AND state IN ('planned', 'alert')"
        found = self._database.execute(query, [name]).fetchone()
        return None if found is None else dict(json.loads(found[0]))

    def standing_notices(self) -> list[tuple[str, str]]:
        """The aircraft and code of each alert that tracks have raised and nothing has ended."""
        latest = self._database.execute(
            "SELECT json_extract(event, '$.flight_id') AS name, json_extract(event, '$.code') AS"
            " code, json_extract(event, '$.type'), max(seq) FROM alerts"
            " WHERE code IN ('off_plan', 'conflict') GROUP BY name, code"
        ).fetchall()
        return [
            (name, code)
            for name, code, kind, _ in latest
            if kind == "alert" and (code == "conflict" or self.record_in_flight(name))
        ]

    def write(
        self,
        events: Sequence[Body],
        results: Results | None = None,
        replies: Iterable[tuple[bytes, bytes]] = (),
        sorties: Sequence[Sortie] | None = None,
    ) -> None:
        """Returns once all of it is on disk."""

        def insert(statement: str, rows: Collection[Sequence[Any]]) -> None:
            if rows:  # Even an empty statement costs a turn at the interpreter's lock.
                self._database.executemany(statement, rows)

        with self._database:
            self._database.execute("BEGIN")
            packed = [(key, zlib.compress(reply, 1)) for key, reply in replies]
            insert("INSERT INTO replies VALUES (?, ?)", packed)
            alerts = [
                (e["seq"], json.dumps(e)) for e in events if e["type"] in ("alert", "cleared")
            ]
            insert("INSERT INTO alerts VALUES (?, ?)", alerts)
            facts: dict[str, Any] = {"seq": events[-1]["seq"]} if events else {}
            if sorties is not None:
                facts["missions"] = [sortie.model_dump(mode="json") for sortie in sorties]
            for advisory in (event for event in events if event["type"] == "advisory"):
                facts["advice_stands"] = bool(advisory["aircraft"] or advisory["unresolved"])
            if results is not None:
                whole = [row for row in results.rows if row.record is not None]
                insert("INSERT OR REPLACE INTO flights VALUES (?, ?, ?, ?, ?)", whole)
                ended = [(*row[2:4], row.number) for row in results.rows if row.record is None]
                insert("UPDATE flights SET state = ?, needed_until_s = ? WHERE number = ?", ended)
                insert("INSERT OR REPLACE INTO landings VALUES (?, ?)", results.landings.items())
                facts["now_s"] = results.now_s
                if results.situation is not None:
                    facts["situation"] = results.situation.model_dump(mode="json")
            self.note(facts)


@contextmanager
def open_journal(folder: Path, scenario: Scenario, clock: Clock) -> Iterator[Journal]:
    """Creates the journal or resumes it, and keeps any other server out of the folder."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _lock(stack, folder)
            database = stack.enter_context(closing(_connect(folder / FILE_NAME, timeout_s=5)))
            reader = stack.enter_context(closing(_connect(folder / FILE_NAME, timeout_s=5)))
            journal = Journal(database, reader)
            if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
                _create(database, journal, scenario, clock)
            _require_match(journal, folder, scenario, clock)
            database.execute("PRAGMA journal_mode = WAL")
            database.execute("PRAGMA synchronous = FULL")
        except OSError as error:
            reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(f"{folder}: cannot hold the state ({reason}); name another") from None
        except sqlite3.Error as error:
            raise InputError(
                f"{folder / FILE_NAME}: cannot be used as a journal ({error}); "
                "restore it from a backup, or name another folder"
            ) from None
        yield journal


def _connect(path: Path, timeout_s: float) -> sqlite3.Connection:
    return sqlite3.connect(path, timeout_s, isolation_level=None, check_same_thread=False)


def _lock(stack: ExitStack, folder: Path) -> None:
    """The lock ends with the process. It has a file of its own, so the journal can be read."""
    try:
        lock = stack.enter_context(closing(_connect(folder / "lock", timeout_s=0.5)))
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        raise InputError(
            f"{folder}: another server is using this folder; stop it, or name another folder"
        ) from None


def _create(database: sqlite3.Connection, journal: Journal, given: Scenario, clock: Clock) -> None:
    situation = Situation(wind=given.wind, closures=given.closures).model_dump(mode="json")
    with database:
        database.execute("BEGIN")
        for statement in _TABLES:
            database.execute(statement)
        journal.note({"format": FORMAT, "scenario": _fingerprint(given), "name": given.name})
        journal.note({"clock": clock, "seq": 0, "situation": situation})
        # A wall clock may start before the scenario's epoch.
        journal.note({"now_s": 0.0 if clock == "manual" else -4e9})


def _require_match(journal: Journal, folder: Path, scenario: Scenario, clock: Clock) -> None:
    if (found := journal.fact("format")) != FORMAT:
        raise InputError(f"{folder}: its format is {found!r}, not {FORMAT!r}; upgrade Skyweave")
    if journal.fact("scenario") != _fingerprint(scenario):
        raise InputError(
            f"{folder}: is of a different scenario ({journal.fact('name') or 'unnamed'}"
            "); serve that one as it was, or name a new folder"
        )
    if (found := journal.fact("clock")) != clock:
        raise InputError(f"{folder}: was started with --clock {found}; use that, or a new folder")


def _fingerprint(scenario: Scenario) -> str:
    """Leaves out defaults, so that a field added in a later release does not change it."""
    airspace = scenario.model_dump(
        mode="json", exclude={"flights", "credit"}, exclude_defaults=True
    )
    return hashlib.sha256(json.dumps(airspace, sort_keys=True).encode()).hexdigest()
