"""A sweep's results, stored as they finish."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import astuple, replace
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import OutputError
from ecgtem_sim.workflows.sweep.identity import Identity
from ecgtem_sim.workflows.sweep.outcome import Method, Outcome

STORE_FILE = "sweep.sqlite"
FIRST_FORMAT_SERIES = 0
"""The series of the results that were stored in format 1."""
_APPLICATION_ID = 0x45434754  # "ECGT"
# Each script takes a store to the next format. A new store goes through them all.
_MIGRATIONS = (
    f"""PRAGMA application_id = {_APPLICATION_ID};
    CREATE TABLE identity (name TEXT PRIMARY KEY, value TEXT);
    CREATE TABLE outcomes (key BLOB PRIMARY KEY, metrics TEXT, cause TEXT, is_error);""",
    f"""ALTER TABLE outcomes ADD COLUMN series INTEGER DEFAULT {FIRST_FORMAT_SERIES};
    ALTER TABLE outcomes ADD COLUMN doubt TEXT DEFAULT '';
    ALTER TABLE outcomes ADD COLUMN is_averaged DEFAULT 0;
    CREATE TABLE series (id INTEGER PRIMARY KEY, judge TEXT UNIQUE);
    CREATE TABLE pilots (series, rung, products TEXT, noise_power, PRIMARY KEY (series, rung));
    INSERT INTO identity SELECT 'first design', value FROM identity WHERE name = 'design';""",
)
STORE_VERSION = len(_MIGRATIONS)


class Store:
    """Outcomes by a digest of the sample's values, method and series, so none stands for another.

    A series is the results that were judged one way: by one release, ngspice and decoder. Only
    `series` is read and written. Errors are kept for the record, but are not given back: the next
    run tries them again.
    """

    def __init__(self, path: Path | None, identity: Identity, restart: bool = False) -> None:
        self._path = path
        with self._naming_errors():
            self._database = sqlite3.connect(path or ":memory:")
            try:
                self._check_format()
                if not restart:
                    self._refuse_other(identity)
                self._migrate()
                self.series = self._begin_series(identity, restart)
            except BaseException:
                self.close()
                raise

    def find(
        self, values: Mapping[str, float], method: Method, is_own_design: bool
    ) -> Outcome | None:
        query = "SELECT metrics, cause, doubt, is_averaged FROM outcomes "
        query += "WHERE key = ? AND NOT is_error"
        for metrics, cause, doubt, averaged in self._rows(
            query, self._key(values, method, is_own_design)
        ):
            with self._naming_errors():
                found = Outcome(json.loads(metrics), cause, engine=method.engine, doubt=doubt)
            return replace(found, is_averaged=bool(averaged))
        return None

    def add(
        self,
        samples: Iterable[tuple[Mapping[str, float], Outcome]],
        method: Method,
        is_own_design: bool,
    ) -> None:
        rows = [
            (
                *(self._key(values, method, is_own_design), json.dumps(each.metrics), each.cause),
                *(each.is_error, self.series, each.doubt, each.is_averaged),
            )
            for values, each in samples
        ]
        with self._naming_errors(), self._database:
            self._database.executemany("REPLACE INTO outcomes VALUES (?, ?, ?, ?, ?, ?, ?)", rows)

    def find_pilot(self, rung: int) -> tuple[Floats, float] | None:
        query = "SELECT products, noise_power FROM pilots WHERE series = ? AND rung = ?"
        for products, noise_power in self._rows(query, self.series, rung):
            with self._naming_errors():
                return np.array(json.loads(products)), noise_power
        return None

    def add_pilot(self, rung: int, products: Floats, noise_power: float) -> None:
        row = self.series, rung, json.dumps(products.tolist()), noise_power
        with self._naming_errors(), self._database:
            self._database.execute("REPLACE INTO pilots VALUES (?, ?, ?, ?)", row)

    def other_series(self) -> dict[int, int]:
        """How many results each of the others holds, from the oldest to the newest."""
        query = "SELECT series, count(*) FROM outcomes WHERE series != ? GROUP BY 1 ORDER BY 1"
        return dict(self._rows(query, self.series))

    def decoder(self) -> str:
        """The name of the one that judged this series."""
        if self.series == FIRST_FORMAT_SERIES:
            ((text,),) = self._rows("SELECT value FROM identity WHERE name = 'first design'")
            return yaml.safe_load(text)["sweep"]["method"]
        ((judge,),) = self._rows("SELECT judge FROM series WHERE id = ?", self.series)
        return json.loads(judge)["solver"]["method"]

    def is_old_series(self) -> bool:
        """Whether 2b3a04e or f6ce77a stored this series. Only later releases record `waits_s`."""
        judges = self._rows("SELECT judge FROM series WHERE id = ?", self.series)
        return not any("waits_s" in json.loads(judge) for (judge,) in judges)

    def close(self) -> None:
        self._database.close()

    def _key(self, values: Mapping[str, float], method: Method, is_own_design: bool) -> bytes:
        parts: tuple[object, ...] = sorted(values.items()), method.engine, is_own_design
        if self.series != FIRST_FORMAT_SERIES:
            parts += astuple(method), self.series
        return hashlib.sha256(repr(parts).encode()).digest()

    def _version(self) -> int:
        return self._rows("PRAGMA user_version")[0][0]

    def _check_format(self) -> None:
        is_new = not self._rows("SELECT * FROM sqlite_master") and not self._version()
        if not is_new and self._rows("PRAGMA application_id") != [(_APPLICATION_ID,)]:
            raise OutputError(f"{self._path}: is not a sweep's store; choose another --out")
        if (version := self._version()) > STORE_VERSION:
            raise OutputError(
                f"{self._path}: has format {version}, and this release reads up to "
                f"{STORE_VERSION}; upgrade ecgtem-sim"
            )

    def _refuse_other(self, identity: Identity) -> None:
        if not (self._version() and self._rows("SELECT 1 FROM outcomes LIMIT 1")):
            return
        if difference := identity.difference(dict(self._rows("SELECT name, value FROM identity"))):
            raise OutputError(
                f"{self._path}: holds a sweep of a different {difference}; "
                "choose another --out, or pass --restart to discard it"
            )

    def _migrate(self) -> None:
        for version in range(self._version(), STORE_VERSION):
            script = f"{_MIGRATIONS[version]} PRAGMA user_version = {version + 1};"
            self._database.executescript(f"BEGIN; {script} COMMIT;")

    def _begin_series(self, identity: Identity, restart: bool) -> int:
        run = self._database.execute
        with self._database:
            if restart:
                run("DELETE FROM outcomes")
            # Without outcomes, nothing has checked that the pilots are of this design and input.
            if not self._rows("SELECT 1 FROM outcomes LIMIT 1"):
                run("DELETE FROM pilots")
            self._database.executemany(
                "REPLACE INTO identity VALUES (?, ?)", identity.entries.items()
            )
            run("INSERT OR IGNORE INTO series (judge) VALUES (?)", (identity.judge,))
        return self._rows("SELECT id FROM series WHERE judge = ?", identity.judge)[0][0]

    def _rows(self, query: str, *arguments: object) -> list[Any]:
        with self._naming_errors():
            return self._database.execute(query, arguments).fetchall()

    @contextmanager
    def _naming_errors(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise OutputError(f"{self._path}: cannot keep the sweep here: {error}") from None
