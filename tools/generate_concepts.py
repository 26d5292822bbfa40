"""Derive ontology/concepts/ from CDISC's biomedical concepts and SDTM specializations.

python -m tools.generate_concepts CONCEPTS.csv SPECIALIZATIONS.csv

Responses are coded with ontology/terminology/, so generate that first.
"""

import csv
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate
from pathlib import Path

import click

from tools.derived import Files, compact, digest, json_object, write_folder
from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.codelists import fold
from usdm_graph.terminology.concepts import CONCEPTS_FOLDER, Concept, Property, has_c_code

# SDTM derives these from the collected result; a protocol does not ask for them.
STANDARDIZED = ("STRESC", "STRESN", "STRESU")

Row = dict[str, str]


def generate(concepts_file: Path, specializations_file: Path) -> Files:
    """Return the files of ontology/concepts/: concepts, name offsets, hierarchy and labels."""
    concept_rows = _grouped(concepts_file, "bc_id")
    variable_rows = _grouped(specializations_file, "vlm_group_id")
    coder = _Coder(concept_rows.values(), variable_rows.values())
    specializations = [
        _specialization(rows, concept_rows[rows[0]["bc_id"]], coder)
        for rows in variable_rows.values()
    ]
    concepts = [_concept(rows, specializations) for rows in concept_rows.values()]
    everything = [*specializations, *concepts]
    names = _names(specializations, concepts)
    lines = [compact([*each[:-1], list(map(list, each.properties))]) + "\n" for each in everything]
    starts = accumulate((len(line.encode()) for line in lines), initial=0)
    offsets = {each.id: str(start) for each, start in zip(everything, starts, strict=False)}
    labels = {code: compact(coder.labels[code]) for code in sorted(_codes(everything))}
    files = {
        "concepts.jsonl": "".join(lines),
        "names.json": json_object({name: offsets[names[name]] for name in sorted(names)}) + "\n",
        "hierarchy.json": json_object(_hierarchy(concept_rows)) + "\n",
        "labels.json": json_object(labels) + "\n",
    }
    # The digest leaves this file out, because no stored graph depends on it.
    ambiguities = _ambiguities(variable_rows, everything, names)
    return files | {"digest.txt": digest(files) + "\n", "ambiguities.json": ambiguities}


class _Coder:
    """Finds the C-codes of responses, and collects one label for each C-code."""

    def __init__(self, concepts: Iterable[list[Row]], variables: Iterable[list[Row]]) -> None:
        self.labels: dict[str, str] = {}
        self._codes: dict[tuple[str, str], str] = {}
        # Each source below overrides those before it.
        for row in (row for rows in variables for row in rows if row["assigned_term"]):
            self._add(row["codelist"], row["assigned_value"], row["assigned_term"])
        for row in (row for rows in concepts for row in rows):
            self.labels |= {row["dec_id"]: row["dec_label"], row["bc_id"]: row["short_name"]}
        terminology = Terminology()
        for codelist in map(terminology.codelist, terminology.codelist_codes):
            for term in codelist.terms.values():
                self._add(codelist.code, term.submission_value, term.code)
                self.labels[term.code] = term.preferred_term

    def _add(self, codelist: str, value: str, code: str) -> None:
        self._codes[codelist, value] = code
        self.labels[code] = value

    def responses(self, variable: Row) -> tuple[str, ...]:
        """Return the C-codes of a variable's responses. Values with no known C-code are skipped."""
        values = _split(variable["value_list"])
        codes = [self._codes.get((variable["codelist"], value), "") for value in values]
        return tuple(dict.fromkeys(filter(None, [variable["assigned_term"], *codes])))


def _grouped(file: Path, key: str) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    with file.open(encoding="utf-8-sig", newline="") as stream:
        for raw in csv.DictReader(stream):
            row = {column: " ".join(text.split()) for column, text in raw.items()}
            groups[row[key]].append(row)
    return dict(sorted(groups.items()))


def _split(text: str) -> list[str]:
    return list(filter(None, map(str.strip, text.split(";"))))


def _synonyms(name: str, others: Iterable[str]) -> tuple[str, ...]:
    """Remove duplicate synonyms and any that equal `name`, as the conformance rules require."""
    distinct = {fold(other): other for other in others}
    return tuple(other for key, other in distinct.items() if key != fold(name))


def _specialization(variables: list[Row], concept: list[Row], coder: _Coder) -> Concept:
    id, code, name = (variables[0][key] for key in ("vlm_group_id", "bc_id", "short_name"))
    datatypes = {row["dec_id"]: row["data_type"] for row in concept if row["dec_id"]}
    properties = {}
    for row in variables:
        variable, element = row["sdtm_variable"], row["dec_id"]
        datatype = row["data_type"] or datatypes.get(element) or "text"
        is_required = row["mandatory_variable"] == "Y"
        if element and not variable.endswith(STANDARDIZED):
            responses = coder.responses(row)
            properties[variable] = Property(variable, element, datatype, is_required, responses)
        elif variable.endswith("TESTCD") and row["assigned_term"]:
            properties[variable] = Property(variable, row["assigned_term"], datatype, True, ())
    synonyms = _synonyms(name, [*_split(concept[0]["synonyms"]), concept[0]["short_name"]])
    package = f"/mdr/specializations/sdtm/packages/{variables[0]['package_date']}"
    reference = f"{package}/datasetspecializations/{id}"
    return Concept(id, code, name, synonyms, reference, tuple(properties.values()))


def _concept(rows: list[Row], specializations: list[Concept]) -> Concept:
    """Build a concept. Each property gets the responses from all the concept's specializations."""
    code, name = rows[0]["bc_id"], rows[0]["short_name"]
    responses: dict[str, dict[str, None]] = defaultdict(dict)
    for item in (item for each in specializations if each.code == code for item in each.properties):
        responses[item.code] |= dict.fromkeys(item.responses)
    elements = {row["dec_id"]: row for row in rows if row["dec_id"]}
    properties = tuple(
        Property(row["dec_label"], element, row["data_type"], False, tuple(responses[element]))
        for element, row in elements.items()
    )
    reference = f"/mdr/bc/packages/{rows[0]['package_date']}/biomedicalconcepts/{code}"
    synonyms = _synonyms(name, _split(rows[0]["synonyms"]))
    return Concept(code, code, name, synonyms, reference, properties)


def _names(specializations: list[Concept], concepts: list[Concept]) -> dict[str, str]:
    """Map each normalized name to a concept's id. Ambiguous names are left out."""
    in_use = [each for each in concepts if "[RETIRED]" not in each.name]
    in_sdtm = {each.code for each in specializations}
    ranks = (
        [(each.id, each) for each in (*specializations, *concepts)],
        [(each.name, each) for each in specializations],
        [(each.name, each) for each in concepts],
        [(synonym, each) for each in in_use if each.code in in_sdtm for synonym in each.synonyms],
        [(synonym, each) for each in in_use for synonym in each.synonyms],
    )
    names: dict[str, str] = {}
    for rank in ranks:
        bearers = defaultdict(list)
        for name, concept in rank:
            bearers[fold(name)].append(concept)
        for name, (first, *others) in bearers.items():
            if all(other.code == first.code for other in others):
                names.setdefault(name, first.code if others else first.id)
    return names


def _ambiguities(
    variables: dict[str, list[Row]], concepts: list[Concept], names: dict[str, str]
) -> str:
    """List the trial summary parameters, and the names that several other concepts share."""
    summary = {rows[0]["bc_id"] for rows in variables.values() if rows[0]["domain"] == "TS"}
    bearers: dict[str, dict[str, str]] = defaultdict(dict)
    exact = set()
    for each in concepts:
        if each.code not in summary and "[RETIRED]" not in each.name:
            for name in (each.name, *each.synonyms):
                bearers[fold(name)][each.code] = each.code
            # A specialization's own name beats an abstract concept, as Weight does.
            if each.id != each.code:
                bearers[fold(each.name)][each.code] = each.id
                exact |= {fold(n) for n in (each.id, each.name) if names.get(fold(n)) == each.id}
    shared = {
        name: compact(list(ids.values()))
        for name, ids in sorted(bearers.items())
        if len(ids) > 1 and name not in exact
    }
    return (
        json_object({"trialSummary": compact(sorted(summary)), "shared": json_object(shared)})
        + "\n"
    )


def _hierarchy(concepts: dict[str, list[Row]]) -> dict[str, str]:
    def above(row: Row) -> list[str]:
        parent = row["parent_bc_id"] if has_c_code(row["parent_bc_id"]) else ""
        return [parent, *dict.fromkeys(_split(row["bc_categories"]))]

    return {code: compact(above(rows[0])) for code, rows in concepts.items() if has_c_code(code)}


def _codes(concepts: list[Concept]) -> set[str]:
    def used(concept: Concept) -> Iterator[str]:
        yield concept.code
        for item in concept.properties:
            yield from (item.code, *item.responses)

    return {code for concept in concepts for code in used(concept)}


@click.command(help=__doc__)
@click.argument("files", nargs=2, type=click.Path(exists=True, path_type=Path))
def main(files: tuple[Path, Path]) -> None:
    write_folder(CONCEPTS_FOLDER, generate(*files))


if __name__ == "__main__":
    main()
