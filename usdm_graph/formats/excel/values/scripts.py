"""Raised and lowered characters in plain text."""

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
    """``⁹`` for a raised 9; ``_(0-inf)`` where Unicode lacks one of the letters."""
    level, moved = _ALPHABETS[shift]
    if all(each in level or not each.isalnum() for each in text):
        return text.translate(str.maketrans(level, moved))
    return text.replace(text.strip(), f"{_SIGNS[shift]}({text.strip()})")
