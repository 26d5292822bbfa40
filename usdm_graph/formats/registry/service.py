"""Fetching records from the registry's API. Nothing else in the package uses the internet."""

from __future__ import annotations

import logging
import os
import re
import time
import zlib
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlencode, urlsplit

from usdm_graph.common.errors import InputError
from usdm_graph.document.nodes import NCT_NUMBER
from usdm_graph.formats.registry.record import Record

DEFAULT_URL = "https://clinicaltrials.gov/api/v2"

PAGE_SIZE = 100
CONNECT_SECONDS = 10.0
READ_SECONDS = 60.0
ATTEMPTS = 5
LONGEST_WAIT_SECONDS = 120.0
MAX_PAGE_BYTES = 500_000_000
MAX_FRUITLESS_PAGES = 20
"""The API may send an empty page that is not the last. So many in a row end the download."""

_WORTH_RETRYING = {408, 429, 500, 502, 503, 504}
_BY_HAND = (
    "download the records as JSON with all fields from the registry's site, "
    "and give that file to `usdm-graph import`"
)
_warn = logging.getLogger("usdm_graph").warning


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
    wanted, missing, count = set(numbers), dict.fromkeys(numbers), 0
    service, foreign = _Service(url), []
    for each in searches:
        for study, total in service.studies(each, min(limit or PAGE_SIZE, PAGE_SIZE)):
            known_as = _numbers_of(study)
            if wanted and known_as and wanted.isdisjoint(known_as):
                foreign.append(known_as[0][:20])
                continue
            count += 1
            for number in known_as:
                missing.pop(number, None)
            expected = len(numbers) or total
            share = count / max(min(limit or expected, expected), count)
            place = known_as[0] if known_as else f"record {count}"
            yield Record(f"{service.name}, {place}", orjson.dumps(study), share)
            if count == limit:
                break
        if count == limit:
            break
    if foreign:
        named = ", ".join(foreign[:5]) + (" and more" if foreign[5:] else "")
        _warn(f"{service.name} also sent {named}, which you did not ask for; that is left out.")
    for number in () if search or count == limit else missing:
        yield Record(f"{service.name}, {number}", b"", 1.0, "the registry has no such record")


def _numbers_of(study: Any) -> list[str]:
    """Return a record's NCT number, followed by any that it had earlier."""
    try:
        module = study["protocolSection"]["identificationModule"]
        return [str(each).upper() for each in (module["nctId"], *module.get("nctIdAliases", ()))]
    except (KeyError, TypeError):
        return []


class _Service:
    """An HTTP client for the registry's API, with paging and retries."""

    def __init__(self, url: str) -> None:
        try:
            address = urlsplit(url.strip().rstrip("/").removesuffix("/studies") + "/studies")
            is_valid = (
                address.scheme in ("http", "https") and address.hostname and address.port != 0
            )
        except ValueError:
            is_valid = False
        if not is_valid or not re.fullmatch("[!-~]+", address.geturl()):
            raise InputError(f"USDM_GRAPH_REGISTRY_URL must be an address such as {DEFAULT_URL}")
        self.name = address.netloc.rpartition("@")[2]
        self._url = address.geturl()

    def studies(self, search: dict[str, str], page_size: int) -> Iterator[tuple[Any, int]]:
        """Yield each study with the total count. An empty page need not be the last one."""
        asked = search | {"format": "json", "pageSize": str(page_size)}
        page = self._page(asked | {"countTotal": "true"})
        total = page["totalCount"] if isinstance(page.get("totalCount"), int) else 0
        tokens, seen = set(), set()
        count = fruitless = 0
        while True:
            fruitless += 1
            for study in page["studies"]:
                if (number := next(iter(_numbers_of(study)), None)) in seen:
                    continue
                if number:
                    seen.add(number)
                    fruitless = 0
                count += 1
                yield study, total
            if not (token := str(page.get("nextPageToken") or "")):
                break
            if token in tokens:
                raise InputError(f"{self.name} leads back to a page that it has already given")
            if fruitless >= MAX_FRUITLESS_PAGES:
                raise InputError(
                    f"{self.name} sent {fruitless} pages in a row without a new record, so the "
                    f"download is stopped after {count:,} of {total:,}; try again later"
                )
            tokens.add(token)
            page = self._page(asked | {"pageToken": token})
        if count < total:
            _warn(
                f"Warning: {self.name} announced {total:,} records, but its pages ended after "
                f"{count:,}, so the download is incomplete. Run the command again."
            )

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
        from http.client import HTTPException
        from urllib.error import URLError

        from usdm_graph.formats.registry.connection import get

        url = f"{self._url}?{urlencode(parameters, errors='replace')}"
        for attempt in range(ATTEMPTS):
            wait = 2.0**attempt
            try:
                answer = get(url, CONNECT_SECONDS, READ_SECONDS, MAX_PAGE_BYTES)
            except URLError as error:
                if attempt:  # A failed connection is retried only once.
                    raise InputError(
                        f"cannot reach {self.name} ({error.reason}); if this machine is offline, "
                        f"use another to {_BY_HAND}"
                    ) from None
                trouble = "could not be reached"
            except TimeoutError:
                trouble = f"did not answer within {READ_SECONDS:g} seconds"
            except (OSError, HTTPException, EOFError, ValueError, zlib.error) as error:
                trouble = f"broke off its answer ({error})"
            else:
                if len(answer.content) > MAX_PAGE_BYTES:
                    raise InputError(f"{self.name} sent a page of over {MAX_PAGE_BYTES:,} bytes")
                if 200 <= answer.status < 300:
                    return answer.content
                trouble = f"answered {answer.status} {answer.reason}".strip()
                if answer.status not in _WORTH_RETRYING:
                    raise InputError(
                        f"{self.name} {trouble}{_cause(answer.status, answer.content)}"
                    )
                wait = _retry_delay(answer.retry_after, wait)
            if wait > LONGEST_WAIT_SECONDS:
                raise InputError(f"{self.name} {trouble}; it asks to wait {wait:.0f} seconds")
            if attempt + 1 < ATTEMPTS:
                time.sleep(wait)
        raise InputError(f"{self.name} {trouble}, at the last of {ATTEMPTS} tries; try again later")


def _cause(status: int, content: bytes) -> str:
    """Explain a refusal. The API's own errors are plain text, and a web page is no help."""
    if status in (401, 403, 407, 451):
        return f": the service or a proxy refuses this program; {_BY_HAND}"
    said = " ".join(content[:300].decode(errors="replace").split())
    return f": {said}" if said and not re.search(r"<[!/a-zA-Z]", said) else ""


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
