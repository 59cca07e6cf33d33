"""The ways to name a Dask scheduler, and a connection of our own to it."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from instances.errors import InputError, file_error

SECONDS_TO_CONNECT = 10


def cause_of(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".splitlines()[0].removesuffix(": ")


def _from_files(text: str) -> dict[str, Any]:
    files = [name.strip() for name in text.split(",")]
    if len(files) not in (2, 3):
        raise InputError(f"security takes the files CA,CERT or CA,CERT,KEY, not {text!r}")
    for name in (name for name in files if not Path(name).is_file()):
        raise file_error(name, None, "does not exist")
    names = ("tls_ca_file", "tls_client_cert", "tls_client_key")
    return {"require_encryption": True, **dict(zip(names, files, strict=False))}


@dataclass(frozen=True)
class Scheduler:
    """`given` is an address, a `Client` or a cluster object. `security` is Dask's `Security`, its
    keywords, or the files as text; by default it is the client's, the cluster's or Dask's own."""

    given: Any
    security: Any = None

    @classmethod
    def of(cls, given: Any, security: Any) -> "Scheduler | None":
        if given is None and security is not None:
            raise InputError("security settings need a scheduler")
        is_known = isinstance(given, str) or any(
            hasattr(type(given), name) or name in getattr(given, "__dict__", ())
            for name in ("scheduler_address", "scheduler_info")
        )
        if given is not None and not is_known:
            kind = type(given).__name__
            raise InputError(f"the scheduler must be an address, a Client or a cluster, not {kind}")
        return None if given is None else cls(given, security)

    @property
    def address(self) -> str:
        if isinstance(self.given, str):
            return self.given
        if hasattr(self.given, "submit"):
            if self.given.scheduler is None or self.given.status in ("closing", "closed"):
                raise InputError("the Client that was given as the scheduler is not connected")
            return str(self.given.scheduler.address)
        return str(self.given.scheduler_address)

    def _security(self) -> Any:
        from distributed import Security

        given = self.security
        if given is None:
            return getattr(self.given, "security", None)
        given = _from_files(os.fspath(given)) if isinstance(given, str | os.PathLike) else given
        if not isinstance(given, Mapping | Security):
            raise InputError(f"security must be Dask's Security or its files, not {given!r:.40}")
        return Security(**given) if isinstance(given, Mapping) else given

    def connect(self) -> Any:
        """The user's own client or cluster stays as it is when this one closes."""
        try:
            from distributed import Client, Security
        except ImportError:
            cause = "a scheduler needs Dask; install this package's extra [cluster]"
            raise InputError(cause) from None
        address = self.address
        try:
            security = self._security() or Security()
            has_tls = security.get_connection_args("client").get("ssl_context") is not None
            if address.startswith("tls://") and not has_tls:
                raise InputError(f"{address} needs certificates; give --security CA,CERT,KEY")
            return Client(
                address, timeout=SECONDS_TO_CONNECT, set_as_default=False, security=security
            )
        except InputError:
            raise
        except Exception as error:  # Dask has no one class for its failures.
            reason = cause_of(error.__cause__ or error)
            raise InputError(f"cannot reach the scheduler {address} ({reason})") from None
