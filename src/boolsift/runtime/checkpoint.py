"""Finished chunks, kept in an SQLite file that one run at a time may use."""

from __future__ import annotations

import contextlib
import hashlib
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

from boolsift import __version__
from boolsift.errors import InputError, OtherJob, warn
from boolsift.options import option
from boolsift.runtime.files import check_destination
from boolsift.runtime.keys import fingerprint

FORMAT = 1
_APPLICATION = int.from_bytes(b"BSFT")
_TABLES = (
    "CREATE TABLE job (identity BLOB NOT NULL, boolsift TEXT NOT NULL, checksum BLOB NOT NULL)",
    "CREATE TABLE chunks (key BLOB PRIMARY KEY, result BLOB NOT NULL, checksum BLOB NOT NULL)",
)
_BAD_CONTENT = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR)
"""The second is what a missing table or column gives, once the file is open."""
_NO_LOCKS = (
    sqlite3.SQLITE_IOERR_LOCK,
    sqlite3.SQLITE_IOERR_RDLOCK,
    sqlite3.SQLITE_IOERR_UNLOCK,
    sqlite3.SQLITE_IOERR_CHECKRESERVEDLOCK,
    sqlite3.SQLITE_PROTOCOL,
)


class Checkpoint:
    """An open, locked and verified checkpoint. A file that is refused is never written to.

    `release` is the version of boolsift that began the file.
    """

    def __init__(self, path: str | os.PathLike[str], identity: Mapping[str, Any]) -> None:
        check_destination(path)
        self._name, self._path = os.fspath(path), Path(os.path.realpath(path))
        self._identity = fingerprint(sorted(identity.items()))
        self._adopted: dict[bytes, bytes] = {}
        self.release = __version__
        if self._path.exists():
            self._peek()
        try:
            self._db = self._connect("mode=rwc")
        except (sqlite3.Error, UnicodeError) as error:
            raise self._unopened(error) from None
        try:
            with self._explained():
                self._claim()
        except BaseException:
            self.close()
            raise

    def get(self, key: bytes) -> bytes | None:
        if key in self._adopted:
            return self._adopted[key]
        with self._explained():
            row = self._db.execute("SELECT * FROM chunks WHERE key = ?", (key,)).fetchone()
        return None if row is None else zlib.decompress(self._verified(row)[1])

    def __contains__(self, key: bytes) -> bool:
        if key in self._adopted:
            return True
        with self._explained():
            return bool(self._db.execute("SELECT 1 FROM chunks WHERE key = ?", (key,)).fetchone())

    def adopt(self, key: bytes, result: bytes) -> None:
        """Answer for `key` with a result that was read from an older record. Nothing is written."""
        self._adopted[key] = result

    def put(self, chunks: Iterable[tuple[bytes, bytes]]) -> None:
        """Record pairs of key and result: all of them, or none."""
        rows = [_sealed(key, zlib.compress(result, 1)) for key, result in chunks]
        if rows:
            with self._explained(), self._db:
                self._db.execute("BEGIN")
                self._db.executemany("INSERT OR IGNORE INTO chunks VALUES (?, ?, ?)", rows)

    def close(self) -> None:
        self._db.close()

    def _connect(self, mode: str) -> sqlite3.Connection:
        uri = f"{sqlite_uri(self._path)}?{mode}"
        db = sqlite3.connect(uri, uri=True, timeout=0.2, isolation_level=None)
        db.text_factory = bytes
        return db

    def _peek(self) -> None:
        """Refuse another's file before a true opening could replay its journal or start a log."""
        if not self._path.is_file():
            raise InputError(f"{self._name} is not a boolsift checkpoint; {_elsewhere()}")
        # A file caught in the middle of a write may not be readable this way; `_claim` decides.
        with (
            contextlib.suppress(sqlite3.Error, UnicodeError),
            contextlib.closing(self._connect("mode=ro&immutable=1")) as db,
        ):
            if self._path.stat().st_size:
                self._check_job(db)

    def _claim(self) -> None:
        db = self._db
        # The lock is kept until the file is closed, and the system drops it if we are killed.
        db.execute("PRAGMA locking_mode = EXCLUSIVE")
        db.execute("BEGIN EXCLUSIVE")
        if self._path.stat().st_size:
            writer = self.release = self._check_job(db)
            if db.execute("PRAGMA integrity_check(1)").fetchone() != (b"ok",):
                raise self._damaged()
            for row in db.execute("SELECT * FROM chunks"):
                self._verified(row)
            if writer != __version__:
                notice = f"{self._name} was begun by boolsift {writer}, and this is {__version__}"
                warn(notice)
        else:
            db.execute(f"PRAGMA application_id = {_APPLICATION}")
            for table in _TABLES:
                db.execute(table)
            job = _sealed(self._identity, __version__.encode())
            db.execute("INSERT INTO job VALUES (?, CAST(? AS TEXT), ?)", job)
        # Writing now finds a read-only place early, and clears the journal of a killed run.
        db.execute(f"PRAGMA user_version = {FORMAT}")
        db.execute("COMMIT")

    def _check_job(self, db: sqlite3.Connection) -> str:
        """Return the version of boolsift that began the file."""
        if db.execute("PRAGMA application_id").fetchone() != (_APPLICATION,):
            raise self._foreign()
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if version != FORMAT:
            raise InputError(
                f"the checkpoint {self._name} has format {version}, and this boolsift reads "
                f"format {FORMAT}; upgrade boolsift, or {_elsewhere()}"
            )
        identity, writer = self._verified(db.execute("SELECT * FROM job").fetchone() or ())
        if identity != self._identity:
            raise OtherJob(
                f"the checkpoint {self._name} belongs to another job: the command, the model or "
                f"an option differs; repeat the command that began it, or {_elsewhere()}"
            )
        return writer.decode()

    def _verified(self, row: tuple[Any, ...]) -> tuple[bytes, bytes]:
        if [type(cell) for cell in row] != [bytes] * 3 or _sealed(*row[:2]) != row:
            raise self._damaged()
        return row[0], row[1]

    def _foreign(self) -> InputError:
        return InputError(
            f"{self._name} is not a boolsift checkpoint, or is damaged; {_elsewhere()}"
        )

    def _damaged(self) -> InputError:
        return InputError(
            f"the checkpoint {self._name} is damaged; delete it to start again, or {_elsewhere()}"
        )

    def _unopened(self, error: Exception) -> InputError:
        return InputError(
            f"cannot open or write the checkpoint {self._name}: {error}; check that the file and "
            f"its folder are writable and the disk is not full, or {_elsewhere()}"
        )

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeError) as error:
            detail = getattr(error, "sqlite_errorcode", 0)
            code = detail & 0xFF
            if detail in _NO_LOCKS:
                raise InputError(
                    f"cannot lock the checkpoint {self._name}, as happens on some network "
                    f"drives; {_elsewhere()}, on a local disk"
                ) from None
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                raise InputError(
                    f"the checkpoint {self._name} is in use by another run; "
                    f"wait for that to end, or {_elsewhere()}"
                ) from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise InputError(
                    f"cannot write the checkpoint {self._name}: the disk is full or failing; "
                    "the chunks recorded so far are kept, so make room and run the command again"
                ) from None
            if code == sqlite3.SQLITE_NOTADB:
                raise self._foreign() from None
            if code in _BAD_CONTENT or isinstance(error, UnicodeError):
                raise self._damaged() from None
            raise self._unopened(error) from None


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so the server of a Windows share goes into the path."""
    text = path.as_posix()
    return "file://" + quote(os.fsencode(text if text.startswith("/") else f"/{text}"), safe="/:")


def _elsewhere() -> str:
    return f"give {option('checkpoint')} another file"


def _sealed(key: bytes, value: bytes) -> tuple[bytes, bytes, bytes]:
    return key, value, hashlib.sha256(key + value).digest()
