"""A real `usdm-graph serve` process on a free loopback port."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

COMMAND = str(Path(sys.executable).with_name("usdm-graph"))


@contextmanager
def serving(folder, *options, **environment):
    """Give an httpx client for a server of `folder`/repo. Its log must show no traceback."""
    log = folder / "server.log"
    arguments = [COMMAND, "serve", "--repo", folder / "repo", "--port", "0", *options]
    with log.open("w") as stream:
        process = subprocess.Popen(arguments, stderr=stream, env=os.environ | environment)
    try:
        while not (found := re.search(r"Serving on http://\S+:(\d+)/", log.read_text())):
            assert process.poll() is None, log.read_text()
            time.sleep(0.05)
        url = f"http://127.0.0.1:{found[1]}"
        with httpx.Client(base_url=url, timeout=120, trust_env=False) as client:
            client.url, client.process, client.repo = url, process, folder / "repo"
            client.log = log
            yield client
    finally:
        process.terminate()
        process.wait()
    assert "Traceback" not in log.read_text(), log.read_text()


def upload(client, path, **parameters):
    return client.post(
        "/studies", files={"file": (path.name, path.read_bytes())}, params=parameters
    )


def wait_until(condition):
    """What `condition` gives once that is true. The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
