"""Ends a command in good order on Ctrl-C or SIGTERM, with the status that shells expect."""

import os
import signal
import socket
import threading
import time
from typing import NoReturn

from usdm_graph.common.outputs import discard_drafts

INTERRUPTED = 128 + signal.SIGINT
GRACE_SECONDS = 10.0
"""How long a command may take to close its files after a signal."""

_SIGNALS = [each for each in signal.Signals if each.name in ("SIGINT", "SIGTERM", "SIGHUP")]


def exit_on_signals(*, has_deadline: bool) -> None:
    """Turn each signal into SystemExit, so that clean-up code runs. A second one ends at once."""
    for number in _SIGNALS:
        # A signal that the parent has turned off, as `nohup` does, stays off.
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _exit)
    if has_deadline:
        receiver, sender = socket.socketpair()
        sender.setblocking(False)
        signal.set_wakeup_fd(sender.detach())
        threading.Thread(target=_enforce_deadline, args=(receiver,), daemon=True).start()


def _exit(number: int, _: object) -> NoReturn:
    signal.signal(number, lambda *_: _exit_at_once(number))
    raise SystemExit(128 + number)


def _enforce_deadline(receiver: socket.socket) -> None:
    """Python runs no handler while the main thread is in native code, such as a long query."""
    while received := receiver.recv(1):
        if received[0] in _SIGNALS:
            time.sleep(GRACE_SECONDS)
            _exit_at_once(received[0])


def _exit_at_once(number: int) -> NoReturn:
    """A repository survives this as it survives a kill."""
    discard_drafts()
    os._exit(128 + number)
