"""The --config option, which several commands share."""

from pathlib import Path

import click

from usdm_graph.validation.policy.config import FILE_NAME, Config


def _load(context: click.Context, parameter: click.Parameter, path: Path | None) -> Config:
    return Config.load(path) if path else Config.find()


config_option = click.option(
    "--config",
    type=click.Path(dir_okay=False, path_type=Path),
    envvar="USDM_GRAPH_CONFIG",
    callback=_load,
    help=f"The settings. By default the nearest {FILE_NAME}. Also USDM_GRAPH_CONFIG.",
)
