"""viser's server, held to one address and to its own page."""

import contextlib
import errno
import io
import ipaddress
import logging
import socket
from typing import Any
from urllib.parse import urlsplit

import viser


class Server(viser.ViserServer):
    """A busy port is an error, where viser would take another."""

    def __init__(self, host: str, port: int) -> None:
        self._local = _is_loopback(try_address(host, port)[0])
        logging.getLogger("websockets.server").disabled = True  # a traceback for each lost browser
        with contextlib.redirect_stdout(io.StringIO()):  # its banner
            super().__init__(host, port, verbose=False)
        self._websock_server.on_client_connect(self._admit)
        if port and self.get_port() != port:
            self.stop()
            raise ValueError(_busy(host, port))
        self.address = f"http://{f'[{host}]' if ':' in host else host}:{self.get_port()}"

    def request_share_url(self, verbose: bool = True) -> None:
        """Never: viser lets any browser ask for a public tunnel to the page."""

    def stop(self) -> None:
        with contextlib.redirect_stdout(io.StringIO()):
            super().stop()

    async def _admit(self, client: Any) -> None:
        """Browsers let any site open a WebSocket to this machine, but they say which site it is."""
        connection = self._websock_server._live_connections[client.client_id]
        headers: Any = connection.request and connection.request.headers
        try:
            own, origin = urlsplit(f"//{headers['Host']}"), headers.get("Origin")
            welcome = not origin or urlsplit(origin).netloc == own.netloc
            # A foreign name can be made to lead here too.
            welcome &= not self._local or own.hostname == "localhost" or _is_loopback(own.hostname)
        except (LookupError, ValueError):
            welcome = False
        if not welcome:
            await connection.close(1008, "only the view's own page may connect")


def try_address(host: str, port: int) -> tuple[str, int]:
    """What a server there would get. viser would wait for ever on one that cannot be had."""
    try:
        family, *_, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        with socket.create_server(address, family=family) as trial:
            return trial.getsockname()[:2]
    except (OSError, UnicodeError) as error:
        if getattr(error, "errno", 0) == errno.EADDRINUSE:
            raise ValueError(_busy(host, port)) from None
        raise ValueError(f"cannot serve the view at {host!r}, port {port}: {error}") from None


def _is_loopback(address: Any) -> bool:
    return ipaddress.ip_address(address).is_loopback


def _busy(host: str, port: int) -> str:
    return f"port {port} of {host} is busy; give the view another port, or 0 for any free one"
