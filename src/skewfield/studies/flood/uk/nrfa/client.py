"""Requests to the NRFA API, bounded in time and size."""

import time
from collections.abc import Mapping
from dataclasses import dataclass

import requests

import skewfield
from skewfield.errors import InputError

FIRST_WAIT_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 60.0
_TIMEOUTS_AN_ANSWER = 10
_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)


class _PassingError(Exception):
    """A failure that a later try may not meet."""


@dataclass(frozen=True)
class Client:
    """The API at `base_url`. A request may be silent for `timeout` seconds, and is tried `retries` more times."""

    session: requests.Session
    base_url: str
    timeout: float
    retries: int

    def get(self, service: str, query: Mapping[str, str], most_bytes: int) -> bytes | None:
        """The body of a service's answer, of at most `most_bytes`, or None if the service has no such thing."""
        url = f"{self.base_url.rstrip('/')}/{service}"
        for attempt in range(self.retries + 1):
            if attempt:
                time.sleep(min(FIRST_WAIT_SECONDS * 2 ** (attempt - 1), LONGEST_WAIT_SECONDS))
            try:
                return self._get_once(url, query, most_bytes)
            except _PassingError as error:
                cause = str(error)
            except requests.Timeout:
                cause = f"no answer in {self.timeout:g} s"
            except requests.exceptions.SSLError:
                cause = "its certificate could not be verified"
            except (requests.ConnectionError, requests.exceptions.ChunkedEncodingError):
                cause = "the connection failed or broke off, so you may be offline"
            except requests.RequestException as error:
                raise InputError(f"{url} cannot be fetched ({error}). Check the address.") from error
        raise InputError(
            f"Cannot reach the NRFA at {url} (tries: {self.retries + 1}): {cause}. Run again later, which keeps what "
            "has been fetched, or download a release zip by hand and give that as the stations."
        )

    def _get_once(self, url: str, query: Mapping[str, str], most_bytes: int) -> bytes | None:
        deadline = time.monotonic() + _TIMEOUTS_AN_ANSWER * self.timeout
        headers = {"User-Agent": f"skewfield/{skewfield.__version__}"}
        request = self.session.prepare_request(requests.Request("GET", url, headers, params=dict(query)))
        settings = self.session.merge_environment_settings(url, {}, True, None, None)
        # The adapter, unlike the session, neither follows a redirect nor reads its body.
        with self.session.get_adapter(url).send(request, timeout=self.timeout, **settings) as response:
            status = response.status_code
            # The service answers 400 for a station that it does not have.
            if status == 404 or (status == 400 and query.get("station") != "*"):
                return None
            if status in _WORTH_RETRYING:
                raise _PassingError(f"it answered HTTP {status}")
            if status != 200:
                moved = f" and points to {response.headers['location']!r}" if response.is_redirect else ""
                raise InputError(f"{request.url} answered HTTP {status}{moved}. Check the address (nrfa.url).")
            body = bytearray()
            for chunk in response.iter_content(4096):
                body += chunk
                if len(body) > most_bytes:
                    raise InputError(
                        f"{request.url} sent more than the limit of {most_bytes / 2**20:g} MB. Check the address."
                    )
                if time.monotonic() > deadline:
                    raise _PassingError(f"an answer took over {_TIMEOUTS_AN_ANSWER * self.timeout:g} s")
            return bytes(body)
