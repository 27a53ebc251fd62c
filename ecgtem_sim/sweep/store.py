"""A sweep's results, stored as they finish."""

import difflib
import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ecgtem_sim.errors import OutputError
from ecgtem_sim.sweep.bench import Outcome

STORE_FILE = "sweep.sqlite"
STORE_VERSION = 1
_APPLICATION_ID = 0x45434754  # "ECGT"


class Store:
    """Outcomes by a digest of the sample's values and engine, so none can stand in for another.

    Errors are kept for the record, but are not given back: the next run tries them again.
    """

    def __init__(
        self, path: Path | None, identity: Mapping[str, str], restart: bool = False
    ) -> None:
        self._path = path
        with self._naming_errors():
            self._database = sqlite3.connect(path or ":memory:")
            try:
                self._prepare(identity, restart)
            except BaseException:
                self.close()
                raise

    def find(self, key: bytes) -> Outcome | None:
        query = "SELECT metrics, cause FROM outcomes WHERE key = ? AND NOT is_error"
        with self._naming_errors():
            row = self._database.execute(query, (key,)).fetchone()
        return None if row is None else Outcome(json.loads(row[0]), row[1])

    def add(self, outcomes: Iterable[tuple[bytes, Outcome]]) -> None:
        rows = [
            (key, json.dumps(each.metrics), each.cause, each.is_error) for key, each in outcomes
        ]
        with self._naming_errors(), self._database:
            self._database.executemany("REPLACE INTO outcomes VALUES (?, ?, ?, ?)", rows)

    def close(self) -> None:
        self._database.close()

    def _prepare(self, identity: Mapping[str, str], restart: bool) -> None:
        run = self._database.execute
        if not run("SELECT count(*) FROM sqlite_master").fetchone()[0]:
            self._database.executescript(
                f"""BEGIN;
                PRAGMA application_id = {_APPLICATION_ID};
                PRAGMA user_version = {STORE_VERSION};
                CREATE TABLE identity (name TEXT PRIMARY KEY, value TEXT);
                CREATE TABLE outcomes (key BLOB PRIMARY KEY, metrics TEXT, cause TEXT, is_error);
                COMMIT;"""
            )
        if run("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
            raise OutputError(f"{self._path}: is not a sweep's store; choose another --out")
        if (version := run("PRAGMA user_version").fetchone()[0]) > STORE_VERSION:
            raise OutputError(
                f"{self._path}: has format {version}, and this release reads up to "
                f"{STORE_VERSION}; upgrade ecgtem-sim"
            )
        with self._database:
            if restart:
                run("DELETE FROM outcomes")
            if run("SELECT count(*) FROM outcomes").fetchone()[0]:
                self._refuse_other(dict(run("SELECT name, value FROM identity")), identity)
            self._database.executemany("REPLACE INTO identity VALUES (?, ?)", identity.items())

    def _refuse_other(self, stored: Mapping[str, str], identity: Mapping[str, str]) -> None:
        for name, value in identity.items():
            if stored.get(name) != value:
                changes = difflib.ndiff(stored.get(name, "").splitlines(), value.splitlines())
                was = next((line[2:].strip() for line in changes if line.startswith("- ")), "")
                detail = f' (it had "{was}")' if name == "design" and was else ""
                raise OutputError(
                    f"{self._path}: holds a sweep of a different {name}{detail}; "
                    "choose another --out, or pass --restart to discard it"
                )

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise OutputError(f"{self._path}: cannot keep the sweep here: {error}") from None


def sample_key(values: Mapping[str, float], engine: str, is_own_design: bool) -> bytes:
    return hashlib.sha256(repr((sorted(values.items()), engine, is_own_design)).encode()).digest()
