"""Finds the MeSH heading for a drug's name, and the drugs that an intervention's name lists."""

import re
from collections.abc import Iterable
from functools import cache, lru_cache

from usdm_graph.terminology import mesh
from usdm_graph.terminology.spelling import name_key

_MAX_NAME = 300
_SALT = re.compile(
    r" (\w*(chloride|bromide|sulfate|phosphate|sodium|potassium|calcium)|citrate|acetate|mesylate"
    r"|maleate|fumarate|succinate|tartrate|besylate|hcl)$",
    re.I,
)
_PLACEBO = re.compile(r"\b(placebo|sham|dummy)", re.I)
_COMBINED = re.compile(r"\+|\b(?:and|plus|with|or)\b", re.I)
_SEPARATOR = re.compile(r"[;/()\[\]]|, ")
_DOSE_OR_FORM = re.compile(
    r"(?<![\w-])[\d.,]+ ?(?:%|(?:[mµμ]?g|mcg|ml|iu|units?)\b)(?:/\w+)*|[®™]"
    r"|\b(?:tablets?|capsules?|injections?|infusions?|oral|intravenous|iv|subcutaneous|topical"
    r"|cream|gel|patch|solution|(?:low|high)[ -]dose|daily|(?:extended|immediate)[ -]release)\b",
    re.I,
)
_EVERYDAY = {
    "alcohol": "Ethanol",
    "nsaid": "Anti-Inflammatory Agents, Non-Steroidal",
    "nsaids": "Anti-Inflammatory Agents, Non-Steroidal",
    "paracetamol": "Acetaminophen",
    "pde5i": "Phosphodiesterase 5 Inhibitors",
    "ssri": "Selective Serotonin Reuptake Inhibitors",
    "ssris": "Selective Serotonin Reuptake Inhibitors",
}
_NOT_A_TREATMENT = ("D014867", "D012965", "D000077330", "D004364", "D012996", "D002241")
"""Water, saline and the like, which are mostly a control or a vehicle."""


def without_salt(name: str) -> str:
    """``Sildenafil`` for ``Sildenafil Citrate``."""
    return _SALT.sub("", name)


def active_parts(name: str, other_names: Iterable[str] = ()) -> list[str]:
    """The parts of an intervention's names that are no placebo.

    "Aspirin + placebo" has aspirin, but "placebo for aspirin" does not. A placebo's other names
    are often those of the drug that it imitates, so they are left out.
    """
    names = [name] if _PLACEBO.search(name) else [name, *other_names]
    return [part for each in names for part in _COMBINED.split(each) if not _PLACEBO.search(part)]


def find_agent(name: str) -> str | None:
    """Return the id of the drug or class with this name or synonym, with or without its salt."""
    name = " ".join(name.split())
    name = _EVERYDAY.get(name.casefold(), name)
    if found := mesh.find_agent(name) or mesh.find_agent(without_salt(name)):
        return found.id
    ids = _salts_by_base().get(name_key(without_salt(name)), [])
    return ids[0] if len(ids) == 1 else None


@lru_cache(maxsize=10_000)
def agents_in(name: str) -> tuple[str, ...]:
    """Return the ids of the drugs in one of the `active_parts`, such as ``Metformin 500 mg``."""
    if len(name) > _MAX_NAME:
        return ()
    names = (each.strip() for each in _SEPARATOR.split(_DOSE_OR_FORM.sub(" ", name)))
    # A short name is mostly a sponsor's abbreviation that MeSH has for something else.
    ids = (find_agent(each) for each in names if len(each) > 4)
    return tuple(dict.fromkeys(id for id in ids if id and id not in _NOT_A_TREATMENT))


@cache
def _salts_by_base() -> dict[str, list[str]]:
    index: dict[str, list[str]] = {}
    for each in mesh.all_agents():
        if " " in each.name and (base := without_salt(each.name)) != each.name:
            index.setdefault(name_key(base), []).append(each.id)
    return index
