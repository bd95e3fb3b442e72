"""Downloads with one deadline for everything, and a limit on their size."""

import io
import socket
import time
from http.client import HTTPException, HTTPResponse, IncompleteRead, InvalidURL
from typing import Any
from urllib import request
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlsplit

from statsmodels_termstructure._warnings import DataWarning, warn
from statsmodels_termstructure.reading import limits
from statsmodels_termstructure.reading.archives import is_packed

_KEPT = "/%:=&?~#+!$,;'@()*[]"
_LATER = "The server is busy or down. Try again later."
_PRIVATE = "The server refuses programs or needs a login. Download the file in a browser."
_ADVICE = {401: _PRIVATE, 403: _PRIVATE, 408: _LATER, 429: _LATER}


def _left(deadline: float) -> float:
    if (left := deadline - time.monotonic()) <= 0:
        raise TimeoutError("timed out")
    return left


class _Timed(io.RawIOBase):
    """A socket whose reads share a deadline. Its own timeout would let a trickle go on."""

    def __init__(self, connection: socket.socket, deadline: float) -> None:
        self._connection, self._deadline = connection, deadline
        self._file = connection.makefile("rb", 0)

    def makefile(self, mode: str) -> io.BufferedReader:
        return io.BufferedReader(self)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        self._connection.settimeout(_left(self._deadline))
        return self._file.readinto(buffer)

    def close(self) -> None:
        self._file.close()
        super().close()


class _Handler(request.HTTPHandler, request.HTTPSHandler):
    def __init__(self, deadline: float) -> None:
        request.HTTPSHandler.__init__(self)
        self._deadline = deadline

    def do_open(self, http_class: Any, req: request.Request, **options: Any) -> HTTPResponse:
        def respond(connection: socket.socket, *args: Any, **kwargs: Any) -> HTTPResponse:
            return HTTPResponse(_Timed(connection, self._deadline), *args, **kwargs)  # type: ignore[arg-type]

        def connect(*args: Any, **kwargs: Any) -> Any:
            connection = http_class(*args, **kwargs)
            connection.response_class = respond
            return connection

        req.timeout = _left(self._deadline)
        return super().do_open(connect, req, **options)


class _Redirects(request.HTTPRedirectHandler):
    def redirect_request(self, req: request.Request, fp: Any, *args: Any) -> Any:
        fp.close()  # or urllib reads its body, of any size
        if urlsplit(args[-1]).scheme not in ("http", "https"):
            raise URLError("it redirects to something other than a web address")
        return super().redirect_request(req, fp, *args)


def _in_ascii(url: str) -> str:
    parts = urlsplit(url)
    host = parts.netloc if parts.netloc.isascii() else parts.netloc.encode("idna").decode()
    return parts._replace(
        netloc=host, path=quote(parts.path, _KEPT), query=quote(parts.query, _KEPT), fragment=""
    ).geturl()


def _failure(url: str, timeout: float, error: Exception) -> OSError:
    reason = error.reason if isinstance(error, URLError) else error
    if isinstance(reason, TimeoutError):
        return TimeoutError(f"{url} took over {timeout:g} seconds. Raise timeout=.")
    if isinstance(reason, IncompleteRead | ConnectionResetError):
        return OSError(f"The download of {url} broke off. Try again.")
    advice = "Check the address."
    if isinstance(error, HTTPError):
        error.close()
        advice = _LATER if error.code >= 500 else _ADVICE.get(error.code, advice)
        if (wait := error.headers.get("Retry-After", "")).isdigit():
            advice += f" It asks for {wait[:9]} seconds."
    return OSError(f"Cannot download {url} ({error}). {advice}")


def _body(response: HTTPResponse) -> bytes | None:
    """Return the content, or None if it is too large."""
    chunks, size, promised = [], 0, response.length or 0
    while max(size, promised) <= limits.MOST_BYTES and (chunk := response.read1(1 << 20)):
        chunks.append(chunk)
        size += len(chunk)
    if max(size, promised) > limits.MOST_BYTES:
        return None
    if size < promised:
        raise IncompleteRead(b"")
    return b"".join(chunks)


def download(url: str, timeout: float) -> bytes:
    """Return what a web address holds."""
    if not 0 < timeout < 1e9:
        raise ValueError(f"timeout must be a positive number of seconds, not {timeout!r}.")
    opener = request.build_opener(_Handler(time.monotonic() + timeout), _Redirects())
    opener.addheaders = [("User-Agent", "statsmodels_termstructure")]
    try:
        with opener.open(_in_ascii(url)) as response:
            unmarked = response.length is None and not response.chunked
            content = _body(response)
    except (InvalidURL, ValueError) as error:
        if isinstance(error, OSError):  # as a bad certificate's is
            raise _failure(url, timeout, error) from error
        raise ValueError(f"{url} is not a web address ({error}). Check it.") from error
    except (OSError, HTTPException) as error:
        raise _failure(url, timeout, error) from error
    if content is None:
        raise limits.too_large(url)
    if (
        unmarked
        and content
        and not is_packed(content)
        and not content.rstrip(b"\0").endswith((b"\n", b"\r"))
    ):
        warn(
            f"{url} stated no length and ends within a line, so it may be cut off. Check its last "
            "row, or download it again.",
            DataWarning,
        )
    return content
