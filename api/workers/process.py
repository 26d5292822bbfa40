"""What runs inside a worker."""

import faulthandler
import gc
import os
import pickle
import signal
import traceback
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from usdm_graph import Snapshot, UsdmGraphError
from usdm_graph.common.portable import MEGABYTE, cap_memory, lower_priority

from .lanes import Lane


class Pipe(Protocol):
    """One end of a `multiprocessing.Pipe`, whose class differs between systems."""

    def recv(self) -> Any: ...

    def send_bytes(self, buf: bytes, /) -> None: ...


class WorkerFault(Exception):
    """A job failed through a fault of ours. The text is the worker's traceback."""


def work(pipe: Pipe, lane: Lane) -> None:
    """Answer each job with its snapshot, if it has one. No job means: close the snapshot."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server to handle
    gc.set_threshold(200_000)
    lower_priority(lane.niceness)
    cap_memory(lane.memory_mb)
    opened: Snapshot | None = None
    with Path(os.devnull).open("wb") as nowhere:
        try:
            pipe.send_bytes(b"ready")
            while True:
                job, snapshot = pipe.recv()
                opened = opened if opened and opened == snapshot else snapshot
                # Ends a runaway job even if the server has died.
                faulthandler.dump_traceback_later(lane.seconds + 2, exit=True, file=nowhere)
                pipe.send_bytes(_reply(partial(job, opened) if opened else job, lane))
                faulthandler.cancel_dump_traceback_later()
        except (EOFError, OSError):
            return  # the server has ended


def _reply(job: Callable[[], Any] | None, lane: Lane) -> bytes:
    try:
        reply = pickle.dumps(job and job())
    except UsdmGraphError as error:
        return pickle.dumps(error)
    except MemoryError:
        return pickle.dumps(lane.over_memory())
    except Exception:  # noqa: BLE001 - the server raises it again
        return pickle.dumps(WorkerFault(traceback.format_exc()))
    if lane.result_mb and len(reply) > lane.result_mb * MEGABYTE:
        return pickle.dumps(lane.over(f"result size limit of {lane.result_mb:g} MB"))
    return reply
