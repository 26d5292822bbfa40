import importlib
import os
import sys
from unittest import mock

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from support.needs import ROOT, SHARED, require
from usdm_graph import Repository
from usdm_graph.cli.main import cli as command_line

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")
# Hypothesis also draws constants from whichever of our modules are imported by then. Without this,
# a seeded test's examples would depend on the tests that ran before it in the same process.
providers._get_local_constants = lambda: providers._local_constants

# The tests must not see, or write to, the repository or settings of whoever runs them.
for name in [name for name in os.environ if name.startswith("USDM_GRAPH_")]:
    del os.environ[name]
os.environ["USDM_GRAPH_DATA"] = str(ROOT / "tests" / "no-added-releases")


@pytest.fixture(scope="session")
def shared():
    require((SHARED / "corpus").is_dir(), "needs the reference material in ../shared")
    return SHARED


@pytest.fixture(scope="session")
def the_900(shared, tmp_path_factory):
    """The folder of a repository with 895 records and the official five. Open it read-only."""
    folder = tmp_path_factory.mktemp("the-900") / "repo"
    with Repository(folder) as repository:
        repository.import_files(shared / "registry" / "studies.jsonl", workers=2)
        official = sorted(shared.glob("corpus/official/*/*.json"))
        repository.import_files(official, new=True, validate=False)
    return folder


@pytest.fixture(scope="session")
def yardstick(shared):
    """Import one of the scoring tools that come with the reference material."""
    sys.path.append(str(shared / "tools"))

    def load(name):
        # The reference material is not ours to write in.
        with mock.patch.object(sys, "dont_write_bytecode", True):
            return importlib.import_module(name)

    return load


@pytest.fixture(scope="session")
def cli():
    """Run the command line in this process. A traceback fails the test."""

    def run(*arguments, **options):
        words = [str(argument) for argument in arguments]
        return CliRunner().invoke(command_line, words, catch_exceptions=False, **options)

    return run
