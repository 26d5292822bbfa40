"""Writes a list's counter as a number, a letter or a Roman numeral."""

_ROMAN = (100, "c"), (90, "xc"), (50, "l"), (40, "xl"), (10, "x"), (9, "ix"), (5, "v"), (4, "iv")
_LARGEST_NUMBER = 9999


def formatted(count: int, form: str) -> str:
    """`form` is Word's name for it, such as ``lowerLetter``."""
    if form == "none":
        return ""
    if not 0 < count <= _LARGEST_NUMBER or not form.endswith(("Letter", "Roman")):
        return f"{count:02}" if form == "decimalZero" else str(count)
    if form.endswith("Letter"):
        text = chr(ord("a") + (count - 1) % 26) * ((count - 1) // 26 + 1)
    else:
        text = ""
        for value, letters in (*_ROMAN, (1, "i")):
            times, count = divmod(count, value)
            text += letters * times
    return text.upper() if form.startswith("upper") else text
