"""The pool's promises, shown with jobs from the standard library."""

import os
import threading
import time
import warnings
from contextlib import closing
from functools import partial
from operator import methodcaller

import psutil
import pytest

from usdm_graph.workers.limits import JobCancelled, JobStopped, Limits
from usdm_graph.workers.pool import Pool

WRAPPED = "try: bytes(10**18)\nexcept MemoryError: raise SystemError from None"


@pytest.fixture
def pool():
    before = set(psutil.Process().children())
    with closing(Pool()) as made:
        yield made
    assert set(psutil.Process().children()) <= before


def code(source):
    """A job that evaluates `source`, since a worker cannot import this module."""
    return partial(eval, source, {})


def test_an_error_keeps_its_type_and_its_worker(pool):
    pid = pool.run(os.getpid)
    with pytest.raises(ValueError, match="invalid literal") as caught:
        pool.run(partial(int, "x"))
    assert "In a worker process" in caught.value.__notes__[0]
    assert pool.run(os.getpid) == pid != os.getpid()


@pytest.mark.parametrize(
    ("job", "limits", "words"),
    [
        (partial(time.sleep, 60), Limits(seconds=0.1), "time limit of 0.1 s"),
        (code("[b'x' * 10**8, __import__('time').sleep(60)]"), Limits(memory_mb=20), "of 20 MB"),
        (partial(bytes, 20_000), Limits(result_mb=0.01), "size limit of 0.01 MB"),
        (partial(os._exit, 9), Limits(subject="the sum"), "the sum ended .*status 9"),
        (partial(bytes, 10**18), Limits(), "no more memory from the system"),
        (partial(exec, WRAPPED, {}), Limits(), "no more memory from the system"),
    ],
    ids=["time", "memory", "size", "crash", "refused", "wrapped"],
)
def test_a_stopped_job_costs_no_other(pool, job, limits, words):
    with pytest.raises(JobStopped, match=words):
        pool.run(job, limits)
    assert pool.run(partial(abs, -1), limits._replace(seconds=None)) == 1


def test_a_job_is_cancelled(pool):
    threading.Timer(0.1, (cancel := threading.Event()).set).start()
    with pytest.raises(JobCancelled):
        pool.run(partial(time.sleep, 600), cancel=cancel)


def test_a_worker_keeps_its_context_until_it_is_released(pool):
    context = [1, 2, 3]
    assert [pool.run(list.pop, context=context) for _ in range(2)] == [3, 2]
    pool.release(context)
    assert pool.run(list.pop, context=context) == 3


def test_a_slow_reader_does_not_use_up_a_streams_time(pool):
    pieces = pool.stream(methodcaller("__call__", "piece"), Limits(seconds=0.5))
    assert next(pieces) == "piece"
    time.sleep(0.6)
    assert list(pieces) == []


def test_a_map_keeps_the_order_and_a_crash_costs_one_item(pool):
    sources = ["1", "__import__('os')._exit(7)", "3", "4", "5"]
    items, results = zip(*pool.map(eval, sources, 2), strict=True)
    assert list(items) == sources
    assert isinstance(results[1], JobStopped)
    assert (results[0], *results[2:]) == (1, 3, 4, 5)


def test_what_a_job_prints_is_shown_and_spoils_no_message(pool, capsys):
    pool.run(partial(print, "printed"))
    pool.run(partial(warnings.warn, "warned"))
    assert pool.run(partial(os.write, 1, b"noise")) == 5
    shown = capsys.readouterr().err
    assert "printed\n" in shown
    assert "warned" in shown
