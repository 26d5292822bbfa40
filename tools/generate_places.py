"""Derive ontology/places.json from pycountry's ISO tables and the UN M49 regions.

python -m tools.generate_places
"""

from typing import Any

import pycountry

from tools.derived import json_object, json_rows
from usdm_graph.terminology.places import PLACES_FILE

REGIONS = {
    "001": "World",
    "002": "Africa",
    "005": "South America",
    "009": "Oceania",
    "011": "Western Africa",
    "013": "Central America",
    "014": "Eastern Africa",
    "015": "Northern Africa",
    "017": "Middle Africa",
    "018": "Southern Africa",
    "019": "Americas",
    "021": "Northern America",
    "029": "Caribbean",
    "030": "Eastern Asia",
    "034": "Southern Asia",
    "035": "South-eastern Asia",
    "039": "Southern Europe",
    "053": "Australia and New Zealand",
    "054": "Melanesia",
    "057": "Micronesia",
    "061": "Polynesia",
    "142": "Asia",
    "143": "Central Asia",
    "145": "Western Asia",
    "150": "Europe",
    "151": "Eastern Europe",
    "154": "Northern Europe",
    "155": "Western Europe",
    "202": "Sub-Saharan Africa",
    "419": "Latin America and the Caribbean",
    # M49 defines North America only in a footnote, as the regions 021, 029 and 013 together.
    "003": "North America",
}

# For these two countries, pycountry's `name` is shorter than ISO's, so `official_name` is used.
NAMED_IN_FULL = ("GBR", "USA")

# Names that the ISO tables lack, and that people or ClinicalTrials.gov use or have used.
ALSO_KNOWN_AS = {
    "BRN": ["Brunei"],
    "CIV": ["Ivory Coast"],
    "COD": ["DR Congo"],
    "CPV": ["Cape Verde"],
    "FSM": ["Micronesia"],
    "GBR": ["UK", "Great Britain", "Britain"],
    "KOR": ["Korea"],
    "LBY": ["Libyan Arab Jamahiriya"],
    "MAC": ["Macau"],
    "MKD": ["Macedonia", "Macedonia, The Former Yugoslav Republic of"],
    "MMR": ["Burma"],
    "NLD": ["Holland"],
    "PSE": [
        *("Palestine", "Palestinian Territories", "Palestinian Territories, Occupied"),
        "Palestinian Territory, occupied",
    ],
    "RUS": ["Russia"],
    "SWZ": ["Swaziland"],
    "TLS": ["East Timor"],
    "TUR": ["Turkey", "Turkey (Türkiye)"],
    "VAT": ["Holy See", "Vatican", "Vatican City"],
    "el": ["Greek"],
    "ms": ["Malay"],
    "ne": ["Nepali"],
    "sw": ["Swahili"],
}


def generate() -> str:
    """Return the JSON. Each row has an entry's code, its name, and its other codes and names."""
    countries = [
        _row(each, "alpha_3", "official_name" if each.alpha_3 in NAMED_IN_FULL else "name")
        for each in pycountry.countries
    ]
    languages = [_row(e, "alpha_2", "name") for e in pycountry.languages if hasattr(e, "alpha_2")]
    tables = {"country": countries, "region": map(list, REGIONS.items()), "language": languages}
    return json_object({kind: json_rows(sorted(rows)) for kind, rows in tables.items()}) + "\n"


def _row(record: Any, code: str, name: str) -> list[str]:
    others = "alpha_2 alpha_3 numeric bibliographic name common_name official_name"
    texts = [getattr(record, field, "") for field in (code, name, *others.split())]
    return list(dict.fromkeys(filter(None, [*texts, *ALSO_KNOWN_AS.get(texts[0], [])])))


if __name__ == "__main__":
    PLACES_FILE.write_bytes(generate().encode())
