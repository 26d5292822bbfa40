"""Fetching records from the registry's API. Nothing else in the package uses the internet."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from usdm_graph.common.errors import InputError
from usdm_graph.common.version import VERSION
from usdm_graph.document.nodes import NCT_NUMBER
from usdm_graph.formats.registry.record import Record

if TYPE_CHECKING:
    import httpx

DEFAULT_URL = "https://clinicaltrials.gov/api/v2"

PAGE_SIZE = 100
CONNECT_SECONDS = 10.0
READ_SECONDS = 60.0
ATTEMPTS = 5
LONGEST_WAIT_SECONDS = 120.0
MAX_PAGE_BYTES = 500_000_000

_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}


def fetch(
    ids: str | Iterable[str] = (),
    *,
    sponsor: str | None = None,
    condition: str | None = None,
    term: str | None = None,
    limit: int | None = None,
) -> Iterator[Record]:
    """Yield the records that match all the given filters. Pages are fetched lazily."""
    numbers = _nct_numbers([ids] if isinstance(ids, str) else ids)
    words = {"query.spons": sponsor, "query.cond": condition, "query.term": term}
    search = {name: text for name, text in words.items() if text and text.strip()}
    if not (numbers or search):
        raise InputError("say which records to fetch: NCT numbers, a sponsor, condition or term")
    if limit is not None and limit < 1:
        raise InputError(f"the limit must be 1 or more, not {limit}")
    return _records(
        os.environ.get("USDM_GRAPH_REGISTRY_URL") or DEFAULT_URL, numbers, search, limit
    )


def _nct_numbers(ids: Iterable[str]) -> list[str]:
    numbers = list(dict.fromkeys(each.strip().upper() for each in ids))
    for number in numbers:
        if not NCT_NUMBER.fullmatch(number):
            raise InputError(f"{number[:40]!r} is not an NCT number, which is NCT and eight digits")
    return numbers


def _records(
    url: str, numbers: list[str], search: dict[str, str], limit: int | None
) -> Iterator[Record]:
    import orjson

    # NCT numbers are requested in batches, because a URL's length is limited.
    groups = [numbers[start : start + PAGE_SIZE] for start in range(0, len(numbers), PAGE_SIZE)]
    searches = [search | {"filter.ids": "|".join(group)} for group in groups] or [search]
    missing, count = dict.fromkeys(numbers), 0
    with _Service(url) as service:
        for each in searches:
            for study, total in service.studies(each, min(limit or PAGE_SIZE, PAGE_SIZE)):
                count += 1
                known_as = _numbers_of(study)
                for number in known_as:
                    missing.pop(number, None)
                expected = len(numbers) or total
                share = count / max(min(limit or expected, expected), count)
                place = known_as[0] if known_as else f"record {count}"
                yield Record(f"{service.name}, {place}", orjson.dumps(study), share)
                if count == limit:
                    return
        for number in () if search else missing:
            yield Record(f"{service.name}, {number}", b"", 1.0, "the registry has no such record")


def _numbers_of(study: Any) -> list[str]:
    """Return a record's NCT number, followed by any that it had earlier."""
    try:
        module = study["protocolSection"]["identificationModule"]
        return [str(each) for each in (module["nctId"], *module.get("nctIdAliases", ()))]
    except (KeyError, TypeError):
        return []


class _Service:
    """An HTTP client for the registry's API, with paging and retries."""

    def __init__(self, url: str) -> None:
        import httpx

        try:
            address = httpx.URL(url.rstrip("/").removesuffix("/studies") + "/studies")
        except httpx.InvalidURL:
            address = httpx.URL()
        if address.scheme not in ("http", "https") or not address.host:
            raise InputError(f"USDM_GRAPH_REGISTRY_URL must be an address such as {DEFAULT_URL}")
        self.name = address.netloc.decode()
        self._address = address
        self._client = httpx.Client(
            headers={"Accept": "application/json", "User-Agent": f"usdm-graph/{VERSION}"},
            timeout=httpx.Timeout(READ_SECONDS, connect=CONNECT_SECONDS),
            follow_redirects=True,
        )

    def __enter__(self) -> _Service:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()

    def studies(self, search: dict[str, str], page_size: int) -> Iterator[tuple[Any, int]]:
        """Yield each study with the total count. An empty page need not be the last one."""
        asked = search | {"format": "json", "pageSize": str(page_size)}
        page = self._page(asked | {"countTotal": "true"})
        total = page["totalCount"] if isinstance(page.get("totalCount"), int) else 0
        tokens = set()
        while True:
            yield from ((study, total) for study in page["studies"])
            if not (token := str(page.get("nextPageToken") or "")):
                return
            if token in tokens:
                raise InputError(f"{self.name} leads back to a page that it has already given")
            tokens.add(token)
            page = self._page(asked | {"pageToken": token})

    def _page(self, parameters: dict[str, str]) -> dict[str, Any]:
        import orjson

        try:
            page = orjson.loads(self._get(parameters))
            # orjson can parse deeper nesting than it can write, so check that too.
            orjson.dumps(page)
        except (orjson.JSONDecodeError, orjson.JSONEncodeError) as error:
            if "Not enough memory" in str(error):
                cause = "sent a page that is too large to parse within the memory limit"
                raise InputError(f"{self.name} {cause}") from None
            page = None
        if not (isinstance(page, dict) and isinstance(page.get("studies"), list)):
            raise InputError(
                f"{self.name} did not answer with a page of studies; "
                "a proxy or a sign-in page may be in the way"
            )
        return page

    def _get(self, parameters: dict[str, str]) -> bytes:
        import httpx

        for attempt in range(ATTEMPTS):
            wait = 2.0**attempt
            try:
                with self._client.stream("GET", self._address, params=parameters) as response:
                    content = self._content(response)
            except (httpx.ConnectError, httpx.ConnectTimeout, httpx.ProxyError) as error:
                if attempt:  # A failed connection is retried only once.
                    raise self._offline(error) from None
                trouble = "could not be reached"
            except httpx.TimeoutException:
                trouble = f"did not answer within {READ_SECONDS:g} seconds"
            except httpx.RequestError as error:
                trouble = f"broke off its answer ({error})"
            else:
                if response.is_success:
                    return content
                trouble = f"answered {response.status_code} {response.reason_phrase}"
                if response.status_code not in _WORTH_RETRYING:
                    said = " ".join(content[:300].decode(errors="replace").split())
                    raise InputError(f"{self.name} {trouble}: {said}".removesuffix(": "))
                wait = _retry_delay(response.headers.get("Retry-After", ""), wait)
            if wait > LONGEST_WAIT_SECONDS:
                raise InputError(f"{self.name} {trouble}; it asks to wait {wait:.0f} seconds")
            if attempt + 1 < ATTEMPTS:
                time.sleep(wait)
        raise InputError(f"{self.name} {trouble}, at the last of {ATTEMPTS} tries; try again later")

    def _content(self, response: httpx.Response) -> bytes:
        content = bytearray()
        for chunk in response.iter_bytes():
            content += chunk
            if len(content) > MAX_PAGE_BYTES:
                raise InputError(f"{self.name} sent a page of over {MAX_PAGE_BYTES:,} bytes")
        return bytes(content)

    def _offline(self, error: Exception) -> InputError:
        return InputError(
            f"cannot reach {self.name} ({error or 'timed out'}); if this machine is offline, "
            "download the records as JSON on another, and give that file to `usdm-graph import`"
        )


def _retry_delay(retry_after: str, otherwise: float) -> float:
    """Return the seconds to wait for a Retry-After header, which holds seconds or a date."""
    from email.utils import parsedate_to_datetime

    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", retry_after.strip()):
        return float(retry_after)
    try:
        moment = parsedate_to_datetime(retry_after)
    except ValueError:
        return otherwise
    return max((moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds(), 0)
