"""Decodes the pictures that a study's texts embed."""

from base64 import b64decode
from io import BytesIO
from typing import NamedTuple
from urllib.parse import unquote

from PIL import Image

MAX_PIXELS = 50_000_000


class Picture(NamedTuple):
    content: BytesIO
    width: int
    height: int


def decode_picture(source: str) -> Picture | str:
    """The picture at a ``data:`` address, or else the reason why Word cannot show it."""
    kind, _, data = source.strip().partition(",")
    if not kind.startswith("data:"):
        return f"it is not embedded in the study ({source[:200].strip() or 'no source'})"
    if "svg" in kind:
        return "it is SVG, and only pictures made of pixels are written"
    try:
        content = BytesIO(b64decode(unquote(data) + "=="))
        with Image.open(content, formats=("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP")) as image:
            if image.width * image.height > MAX_PIXELS:
                return f"it has more than {MAX_PIXELS:,} pixels"
            # Saving it again finds damage, and gives a header that python-docx can read.
            written = BytesIO()
            if image.format == "JPEG":
                image.convert("RGB").save(written, "JPEG", quality=95)
            else:
                image.convert("RGBA").save(written, "PNG", compress_level=3)
            return Picture(written, image.width, image.height)
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError):
        return "it is damaged, or is no picture"
