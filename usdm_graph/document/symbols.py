"""Decodes text in the Symbol and Wingdings fonts, which draw other characters than they store.

A file holds ``m`` where the Symbol font shows ``µ``. Word and PDF files also store such a character
at U+F000 plus its code, in Unicode's private-use area.
"""

import re

SYMBOL, WINGDINGS, WINGDINGS_2 = "symbol", "wingdings", "wingdings2"

_PRIVATE_START = 0xF000
_PRIVATE = re.compile("[\uf020-\uf0ff]")


def _codes(rows: dict[int, str]) -> dict[int, str]:
    return {code: each for start, row in rows.items() for code, each in enumerate(row, start)}


# Each row gives the characters from its code on. Symbol's "m" is the micro sign that units use.
_FONTS = {
    SYMBOL: _codes(
        {
            0x20: " !∀#∃%&∋()*+,-./0123456789:;<=>?",
            0x40: "≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_",
            0x60: "‾αβχδεφγηιϕκλµνοπθρστυϖωξψζ{|}~",
            0xA0: "\u00a0ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…",
            0xC0: "ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓",
            0xE0: "◊⟨®©™∑",
            0xF1: "⟩∫",
        }
    ),
    WINGDINGS: _codes(
        {0x20: " ", 0x6C: "●❍■□", 0x75: "◆❖", 0x78: "☒", 0x9F: "•", 0xA7: "▪☐", 0xD8: "➢"}
        | {0xDF: "←→↑↓", 0xFB: "✗✓☒☑"}
    ),
    WINGDINGS_2: _codes({0x20: " ", 0x4F: "✗✓☒☑☒☒", 0xA3: "☐"}),
}

# Pasting often loses the font. Symbol is then the likely one, except for Word's bullets and ticks.
_WITHOUT_FONT = _FONTS[SYMBOL] | {
    code: _FONTS[WINGDINGS][code] for code in (0x9F, 0xA7, 0xD8, 0xDF, 0xE0, *range(0xFB, 0xFF))
}


def symbol_font(name: str) -> str:
    """Return `SYMBOL`, `WINGDINGS` or `WINGDINGS_2` for such a font's name, and else "".

    A PDF's name, such as ``ABCDEF+SymbolMT``, is known too. Segoe UI Symbol is an ordinary font.
    """
    key = re.sub(r"^\w{6}\+|\W", "", name).casefold().removesuffix("regular").removesuffix("mt")
    return key if key in _FONTS else ""


def has_private_symbols(text: str) -> bool:
    return not text.isascii() and bool(_PRIVATE.search(text))


def decode_symbols(text: str, font: str = "") -> str:
    """Return the characters that `text` shows in the font of that name.

    In an ordinary font, only private-use characters change. One that is not known stays.
    """
    known = _FONTS.get(symbol_font(font)) if font else None
    if known:
        text = text.translate(known)
    table = known or _WITHOUT_FONT
    return _PRIVATE.sub(lambda found: table.get(ord(found[0]) - _PRIVATE_START, found[0]), text)
