"""A look at a compound file: an .xls, or an .xlsx that is encrypted."""

import re

from usdm_graph.excel.files import limits

_ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
# The workbook's first record, perhaps WriteProtect, and then FilePass.
_ENCRYPTED_XLS = rb"(?s)\x09\x08\x10\x00\x00\x06\x05\x00.{12}(?:\x86\x00\x00\x00)?\x2f\x00"
# A sheet's Dimensions record, with its height and width.
_DIMENSIONS = rb"(?s)\x00\x02\x0e\x00..\x00\x00(..[\x00\x01])\x00.\x00(.[\x00\x01])\x00\x00"


def check_compound_file(name: str, content: bytes) -> None:
    if _ENCRYPTED_XLSX in content or re.search(_ENCRYPTED_XLS, content):
        raise limits.protected(name)
    budget = limits.CellBudget(name)
    for height, width in re.findall(_DIMENSIONS, content):
        budget.spend(int.from_bytes(height, "little") * int.from_bytes(width, "little"))
