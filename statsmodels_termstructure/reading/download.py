"""Downloads by urllib3, with one deadline for everything and a limit on their size."""

import threading
import time
from concurrent import futures
from contextlib import closing, suppress
from typing import Any
from urllib.parse import unquote
from urllib.request import getproxies, proxy_bypass

import urllib3
from urllib3 import exceptions

from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.reading import limits
from statsmodels_termstructure.reading.archives import is_packed

_BUSY = (408, 429, 500, 502, 503, 504)
_PRIVATE = "The server refuses programs or needs a login. Download the file in a browser."
_ADVICE = dict.fromkeys(_BUSY, "The server is busy or down. Try again later.")
_ADVICE |= {401: _PRIVATE, 403: _PRIVATE}


class Deadline:
    """The time that one or several downloads may take together."""

    def __init__(self, timeout: float) -> None:
        if not 0 < timeout < 1e9:
            raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}.")
        self.timeout, self._end = timeout, time.monotonic() + timeout

    def left(self) -> float:
        """Return the seconds that are left, or raise if there are none."""
        if (left := self._end - time.monotonic()) <= 0:
            raise futures.TimeoutError
        return left


def _request(url: str, deadline: Deadline) -> urllib3.BaseHTTPResponse:
    class Retry(urllib3.Retry):
        def get_retry_after(self, response: urllib3.BaseHTTPResponse) -> float | None:
            with suppress(exceptions.InvalidHeader):
                return super().get_retry_after(response) if response.status in _BUSY else None
            return None

        def increment(self, *args: Any, **kwargs: Any) -> "Retry":
            wait = 0.0
            if (response := kwargs.get("response")) is not None:
                response.close()  # or urllib3 reads its body, of any size
                wait = self.get_retry_after(response) or 0
            if wait > deadline.left():
                raise exceptions.MaxRetryError(kwargs["_pool"], url)
            return super().increment(*args, **kwargs)

    address, pools = urllib3.util.parse_url(url), urllib3.PoolManager()
    if (proxy := getproxies().get(str(address.scheme))) and not proxy_bypass(str(address.netloc)):
        proxy = proxy if "://" in proxy else f"http://{proxy}"
        login = unquote(urllib3.util.parse_url(proxy).auth or "") or None
        pools = urllib3.ProxyManager(
            proxy, proxy_headers=urllib3.make_headers(proxy_basic_auth=login)
        )
    retries = Retry(
        None, connect=1, read=1, redirect=10, status=3, other=0, status_forcelist=_BUSY,
        backoff_factor=0.25, raise_on_status=False,
    )  # fmt: skip
    headers = {"User-Agent": "statsmodels_termstructure"}
    return pools.request(
        "GET", url, headers=headers, retries=retries, timeout=deadline.left(), preload_content=False
    )


def _content(url: str, deadline: Deadline) -> tuple[bytes, bool]:
    """Return what an address holds, and whether the server marked where that ends."""
    response, content = _request(url, deadline), bytearray()
    with closing(response), closing(response.connection or response):
        if response.status >= 300:
            wait = response.headers.get("Retry-After", "")
            raise OSError(
                f"Cannot download {url} (HTTP error {response.status}). "
                + _ADVICE.get(response.status, "Check the address.")
                + f" It asks for {wait[:9]} seconds." * wait.isdigit()
            )
        promised = response.length_remaining
        while deadline.left() and (chunk := response.read1(1 << 20)):
            content += chunk
            if max(len(content), promised or 0) > limits.MOST_BYTES:
                raise limits.too_large(url)
    return bytes(content), promised is not None or response.chunked


def _failure(url: str, timeout: float, error: Exception) -> Exception:
    reason = getattr(error, "reason", None) or error
    refused = isinstance(reason, exceptions.NewConnectionError)
    if isinstance(reason, futures.TimeoutError | exceptions.TimeoutError) and not refused:
        return TimeoutError(f"{url} took over {timeout:g} seconds. Raise timeout=.")
    if isinstance(reason, exceptions.ProtocolError):
        return OSError(f"The download of {url} broke off. Try again.")
    if isinstance(reason, exceptions.URLSchemeUnknown):
        return OSError(f"{url} redirects to something other than a web address. Check it.")
    if isinstance(reason, exceptions.LocationValueError):
        return ValueError(f"{url} is not a web address ({reason}). Check it.")
    return OSError(f"Cannot download {url} ({reason}). Check the address.")


def download(url: str, deadline: Deadline) -> bytes:
    """Return what a web address holds."""
    outcome: futures.Future[tuple[bytes, bool]] = futures.Future()

    def run() -> None:
        try:
            outcome.set_result(_content(url, deadline))
        except Exception as error:
            outcome.set_exception(error)

    # A socket's timeout starts anew with each byte, so only another thread can keep a deadline.
    threading.Thread(target=run, daemon=True).start()
    try:
        content, marked = outcome.result(deadline.left())
    except (futures.TimeoutError, exceptions.HTTPError) as error:
        raise _failure(url, deadline.timeout, error) from error
    whole = marked or is_packed(content) or content.rstrip(b"\0").endswith((b"\n", b"\r", b">"))
    if content and not whole:
        warn(
            f"{url} stated no length and ends within a line, so it may be cut off. Check its last "
            "row, or download it again.",
            DataWarning,
        )
    return content
