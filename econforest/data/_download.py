"""Getting one file from a web server, whole."""

import time
import urllib.error
import urllib.request

from econforest.data._reader import check_file_size

_CHUNK_BYTES = 2**16


class AbsentError(ValueError):
    """The server answers, but does not have the file."""


def download(address: str, timeout: float) -> bytes:
    """Get a file's bytes."""
    try:
        content = _receive(address, timeout)
    except urllib.error.HTTPError as error:
        error.close()
        if error.code in (403, 404, 410):
            raise AbsentError(str(error)) from error
        raise
    # Some servers answer for a missing file with a page, and call that a success.
    if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
        raise AbsentError("the server sent an HTML page, not data")
    return content


def _receive(address: str, timeout: float) -> bytes:
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(address, headers={"User-Agent": "econforest"})
    content = bytearray()
    with urllib.request.urlopen(request, timeout=timeout) as response:
        announced = response.length
        check_file_size(announced or 0)
        while chunk := response.read1(_CHUNK_BYTES):
            content += chunk
            check_file_size(len(content))
            if time.monotonic() > deadline:
                raise TimeoutError(f"timed out after {timeout:g} seconds")
        # Where the server states no length, only a last line's end shows that nothing is lacking.
        unmeasured = announced is None and not response.chunked
    if len(content) < (announced or 0) or (unmeasured and not content.endswith((b"\n", b"\r"))):
        raise ValueError(f"the download was cut off after {len(content):,} bytes")
    return bytes(content)
