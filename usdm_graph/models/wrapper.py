"""The model for the top-level object of a USDM document."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from usdm_graph.common.errors import InputError
from usdm_graph.common.outputs import indented_json
from usdm_graph.formats.any_format import read_file
from usdm_graph.models.base import UsdmModel
from usdm_graph.models.classes import Study
from usdm_graph.models.faults import input_error


class Wrapper(UsdmModel):
    """A whole document: the study, the USDM version, and the system that wrote it."""

    study: Study
    usdmVersion: str
    systemName: str | None = None
    systemVersion: str | None = None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read any file that holds one study. Problems in the file become Python warnings."""
        reading, *others = read_file(Path(path))
        if others:
            raise InputError(f"{path}: holds {len(others) + 1} studies, and a Wrapper holds one")
        for diagnostic in reading.diagnostics:
            if diagnostic.severity != "info":
                warnings.warn(str(diagnostic), stacklevel=2)
        return cls._checked(reading.document, os.fspath(path))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> Self:
        """Take a parsed USDM 4 JSON document."""
        return cls._checked(document, "document")

    def to_json(self) -> str:
        """The document as indented USDM 4 JSON."""
        return indented_json(self.to_dict()).decode()

    @classmethod
    def _checked(cls, document: Mapping[str, Any], source: str) -> Self:
        try:
            return cls.model_validate(document)
        except ValidationError as error:
            raise input_error(source, error) from None
