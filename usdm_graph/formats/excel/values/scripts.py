"""Superscript and subscript characters in plain text."""

_ALPHABETS = {
    "sup": (
        "0123456789+-−=()abcdefghijklmnoprstuvwxyzABDEGHIJKLMNOPRTUVW",
        "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻⁼⁽⁾ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻᴬᴮᴰᴱᴳᴴᴵᴶᴷᴸᴹᴺᴼᴾᴿᵀᵁⱽᵂ",
    ),
    "sub": ("0123456789+-−=()aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉₊₋₋₌₍₎ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ"),
}
_SIGNS = {"sup": "^", "sub": "_"}

RAISED = _ALPHABETS["sup"][1]


def shifted(text: str, shift: str) -> str:
    """Write `text` as superscript ("sup") or subscript ("sub"), such as ``⁹`` for 9.

    If Unicode lacks one of the letters, the result is like ``_(0-inf)``.
    """
    level, moved = _ALPHABETS[shift]
    if all(each in level or not each.isalnum() for each in text):
        return text.translate(str.maketrans(level, moved))
    return text.replace(text.strip(), f"{_SIGNS[shift]}({text.strip()})")
