"""The cache behind the pages."""

import asyncio

from usdm_graph.api.web.cache import Cache


def test_what_was_used_longest_ago_is_forgotten_first():
    cache = Cache(5, len)
    cache.put("a", "aa")
    cache.put("b", "bb")
    cache.find("a")
    cache.put("c", "cc")
    assert [cache.find(each) for each in "abc"] == ["aa", None, "cc"]


def test_requests_at_one_time_share_the_work_unless_it_fails():
    cache, attempts = Cache(1), []

    async def make():
        attempts.append(None)
        await asyncio.sleep(0)
        if len(attempts) == 1:
            raise ValueError
        return "page"

    async def ask():
        asked = (cache.get("key", make) for _ in range(5))
        return await asyncio.gather(*asked, return_exceptions=True)

    failure, *pages = asyncio.run(ask())
    assert (type(failure), pages, len(attempts)) == (ValueError, ["page"] * 4, 2)
