"""Generates many distinct studies of realistic size by varying a few real ones."""

import copy
import random
import uuid
from collections.abc import Sequence
from typing import Any

from usdm_graph.document.nodes import Document, Node, walk
from usdm_graph.terminology.catalog import load_terminology
from usdm_graph.terminology.nodes import code_values
from usdm_graph.terminology.places import all_entries

_PHASES = "C66737"
_INDICATIONS = (
    *("Alzheimer's disease", "Asthma", "Atrial fibrillation", "Breast cancer", "Crohn's disease"),
    *("Epilepsy", "Heart failure", "Hypertension", "Migraine", "Multiple sclerosis", "Obesity"),
    *("Osteoporosis", "Psoriasis", "Rheumatoid arthritis", "Type 2 diabetes", "Wilson disease"),
)
_PROSE = ("text", "description", "rationale", "summary")


def study_name(number: int) -> str:
    return f"STUDY-{number:04}"


class StudyMaker:
    """Generates studies. The same seeds and number always give the same study."""

    def __init__(self, seeds: Sequence[Document]) -> None:
        self._seeds = seeds
        self._phases = list(load_terminology().codelist(_PHASES).terms.values())
        self._countries = list(all_entries("country"))[::6]
        nodes = (node for seed in seeds for _, node in walk(seed))
        self._concepts = [each for each in nodes if each.get("instanceType") == "BiomedicalConcept"]

    def make(self, number: int, edition: int = 0) -> Document:
        """Return study `number`. A different `edition` has the same id but changed content."""
        chance = random.Random(number)
        document = copy.deepcopy(self._seeds[number % len(self._seeds)])
        name = study_name(number)
        document["study"] |= {"id": str(uuid.UUID(int=chance.getrandbits(128))), "name": name}
        mark = name
        if edition:
            chance, mark = random.Random(f"{number} {edition}"), f"{name}.{edition}"
        for _, node in walk(document["study"]):
            self._vary(node, name, chance)
            # Each text is made unique. A store keeps equal texts once, which would understate its
            # size.
            for key in _PROSE:
                if isinstance(text := node.get(key), str) and len(text) > 40:
                    node[key] = _marked(text, mark)
        return document

    def _vary(self, node: Node, name: str, chance: random.Random) -> None:
        if node.get("studyPhase"):
            node["studyPhase"]["standardCode"] |= code_values(chance.choice(self._phases))
        match node.get("instanceType"):
            case "StudyIdentifier":
                node["text"] = f"{node['text']}-{name}"
            case "Organization":
                node["name"] = node["label"] = f"{node['name']} {chance.randrange(12)}"
            case "Indication":
                node["label"] = node["description"] = chance.choice(_INDICATIONS)
            case "StudyIntervention":
                node["label"] = f"{node['name']} {chance.randrange(200)}"
            case "StudySite":
                node["country"] |= code_values(chance.choice(self._countries))
            case "Quantity" if isinstance(node.get("value"), int | float):
                node["value"] += chance.randrange(10)
            case "BiomedicalConcept" if chance.random() < 0.3:
                other = chance.choice(self._concepts)
                node |= _picked(other, "name", "label", "synonyms")
                node["code"]["standardCode"] |= _picked(
                    other["code"]["standardCode"], "code", "decode"
                )


def _picked(node: Node, *keys: str) -> dict[str, Any]:
    return {key: node[key] for key in keys}


def _marked(text: str, mark: str) -> str:
    """`text` with `mark` at its end, but inside its last element if it is XHTML."""
    head, closing, tail = text.rpartition("</")
    return f"{head} {mark}{closing}{tail}" if closing else f"{text} {mark}"
