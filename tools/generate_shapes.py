"""Derive shapes/structure.ttl and shapes/codelists.ttl from the ontology.

python -m tools.generate_shapes
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from pyoxigraph import RdfFormat, parse

from tools.codelist_rules import BINDINGS, NO_SINGLE_CELL, Binding
from usdm_graph.common.namespaces import NCIT, RDFS, SH, UG, USDM, XSD
from usdm_graph.document.schema import Attribute, ModelClass, load_model
from usdm_graph.terminology.catalog import Terminology
from usdm_graph.terminology.releases import shipped_index
from usdm_graph.validation.engine.rules import RULE

FOLDER = Path(__file__).parents[1] / "shapes"

PREFIXES = {"sh": SH, "rdfs": RDFS, "xsd": XSD, "usdm": USDM, "ncit": NCIT, "ug": UG, "rule": RULE}
VALUE_KINDS = {
    "string": "text",
    "boolean": "true or false",
    "integer": "a whole number",
    "double": "a number",
    "date": "a date written as YYYY-MM-DD",
}


def shape(name: str, *statements: str) -> str:
    return f"{name} " + " ;\n    ".join(statements) + " .\n"


def part(rule: str, attribute: Attribute, message: str, *constraints: str) -> str:
    """Return the property shape with which `rule` checks one attribute."""
    return shape(
        f"rule:{rule}-{attribute.iri.removeprefix(USDM)}",
        f"sh:targetClass usdm:{attribute.declared_by} ; sh:path {name_of(attribute)}",
        *constraints,
        f'sh:message "{message}"',
    )


def name_of(attribute: Attribute) -> str:
    return f"usdm:{attribute.iri.removeprefix(USDM)}"


def either(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last


def class_constraint(attribute: Attribute) -> str:
    """Return the constraint on an attribute's classes, using their parent class if equivalent."""
    classes = load_model().classes
    if len(attribute.ranges) == 1:
        return f"sh:class usdm:{attribute.ranges[0]}"
    parent = classes[attribute.ranges[0]].parent
    if parent and set(attribute.ranges) == {c.name for c in classes.values() if c.parent == parent}:
        return f"sh:class usdm:{parent}"
    return f"sh:or ( {' '.join(f'[ sh:class usdm:{name} ]' for name in attribute.ranges)} )"


def type_shape(attribute: Attribute) -> str:
    name, classes = attribute.name, either(attribute.ranges or ["none"])
    if attribute.datatype:
        message = f"{name} must be {VALUE_KINDS[attribute.datatype]}."
        return part("DDF00082", attribute, message, f"sh:datatype xsd:{attribute.datatype}")
    if attribute.is_reference:
        message = f"{name} must be the id of an object of the class {classes}."
        return part("REFERENCE", attribute, message, class_constraint(attribute))
    message = f"{name} must hold an object of the class {classes}."
    return part("DDF00081", attribute, message, class_constraint(attribute))


def count_shapes(attribute: Attribute) -> Iterator[str]:
    name, most = attribute.name, attribute.max_count
    if most:
        limits = [f"sh:maxCount {most}", *["sh:minLength 1"] * attribute.non_empty]
        amount = "one value" if most == 1 else f"{most} values"
        ending = ", which must not be empty" if attribute.non_empty else ""
        yield part("DDF00126", attribute, f"{name} takes at most {amount}{ending}.", *limits)
    if attribute.required:
        # An attribute whose key is missing is exempt here, because DDF00125 reports it.
        yield shape(
            f"rule:DDF00126-{attribute.iri.removeprefix(USDM)}-required",
            f"sh:targetClass usdm:{attribute.declared_by}",
            f"sh:or ( [ sh:path {name_of(attribute)} ; sh:minCount 1 ] ug:Omits-{name} )",
            f'sh:message "A value is required for {name}."',
        )


def presence_shape(kind: ModelClass) -> str:
    # A study gets its id from the repository that stores it.
    names = ["instanceType"] if kind.name == "Study" else ["id", "instanceType"]
    names += [each.name for each in kind.attributes.values() if each.required]
    quoted = " ".join(f'"{name}"' for name in names)
    return shape(
        f"rule:DDF00125-{kind.name}",
        f"sh:targetClass usdm:{kind.name} ; sh:path ug:omits",
        f"sh:not [ sh:in ( {quoted} ) ]",
        f'sh:message "This {kind.name} lacks a required attribute."',
    )


def structure_shapes() -> Iterator[str]:
    model = load_model()
    required = {each.name for each in model.properties.values() if each.required}
    for name in sorted(required):
        yield shape(f"ug:Omits-{name}", f'sh:path ug:omits ; sh:hasValue "{name}"')
    for kind in model.classes.values():
        yield f"# {kind.name}\n"
        if not kind.is_abstract:
            yield presence_shape(kind)
        for attribute in kind.attributes.values():
            if attribute.declared_by == kind.name:
                yield type_shape(attribute)
                yield from count_shapes(attribute)


def codelist_shapes(binding: Binding, terminology: Terminology) -> Iterator[str]:
    kind, name = binding.attribute.split(".")
    attribute = load_model().classes[kind].attributes[name]
    assert attribute.codelist, f"the ontology binds no codelist to {binding.attribute}"
    title = terminology.codelist(attribute.codelist).name.removesuffix(" Value Set Terminology")
    wanted = f"a term of the codelist {title} ({attribute.codelist})"
    wanted += " or an extension of it" if binding.is_extensible else ""
    path = name_of(attribute)
    if attribute.ranges == ("AliasCode",):
        path = f"( {path} usdm:AliasCode-standardCode )"
    core_id = f' ; ug:coreId "{binding.core_id}"' if binding.core_id else ""
    why = f"Other systems read this attribute by the terms of {title}, and cannot place any other."
    fix = "Choose a term of the codelist, with its own code and decode"
    fix += ", or give a new term a code of your own." if binding.is_extensible else "."
    yield shape(
        f"rule:{binding.rule}",
        "a sh:PropertyShape",
        f'ug:rule "{binding.rule}"{core_id} ; sh:severity sh:Violation',
        f'rdfs:label "{binding.attribute} is {wanted}"',
        f'sh:description "{why}"',
        f'ug:fix "{fix}"',
        *([f'ug:noSingleCell "{excuse}"'] if (excuse := NO_SINGLE_CELL.get(binding.rule)) else []),
        f"ug:codelist ncit:{attribute.codelist}",
        f"sh:targetClass usdm:{kind}",
        f"sh:path {path}",
        f"sh:node {accepted_code_shape(attribute.codelist, binding.is_extensible)}",
        f'sh:message "{name} must be {wanted}."',
    )
    # We ship only extracts of SDTM releases, so we cannot tell when an SDTM codelist first
    # appeared.
    if "sdtmct" not in shipped_index()["codelists"][attribute.codelist]:
        yield shape(
            f"rule:{binding.rule}-early",
            f"sh:severity sh:Warning ; sh:targetClass usdm:{kind}",
            f"sh:path {path}",
            "sh:node ug:ReleasedInTime",
            f'sh:message "{name} is a true term, but names a release from before its codelist."',
        )


def accepted_code_shape(codelist: str, is_extensible: bool) -> str:
    """Return the shape for a Code that the codelist accepts, built from shapes/common.ttl."""

    def lookup(outcome: str) -> str:
        return (
            "[ sh:path ug:lookup ; sh:qualifiedMinCount 1 ; sh:qualifiedValueShape\n"
            f"            [ sh:node ug:{outcome} ;"
            f" sh:property [ sh:path ug:codelist ; sh:hasValue ncit:{codelist} ] ] ]"
        )

    term = f"[ sh:node ug:CdiscCode ; sh:property\n        {lookup('OneTerm')} ]"
    unknown = lookup("NoTerm" if is_extensible else "NoTermOfOpenList")
    extension = f"[ sh:node ug:ExtensionCode ; sh:property\n        {unknown} ]"
    return f"[ sh:or ( {term}\n      {extension} ) ]"


def generate() -> dict[str, str]:
    """The content of each file, by name."""
    terminology = Terminology()
    header = "# Generated by tools/generate_shapes.py. Do not edit.\n"
    header += "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items())
    files = {
        "structure.ttl": structure_shapes(),
        "codelists.ttl": (part for each in BINDINGS for part in codelist_shapes(each, terminology)),
    }
    return {name: "\n".join([header, *shapes]) for name, shapes in files.items()}


def main() -> None:
    for name, content in generate().items():
        triples = len(list(parse(content, RdfFormat.TURTLE)))
        (FOLDER / name).write_text(content, encoding="utf-8")
        print(f"shapes/{name}: {triples} triples")


if __name__ == "__main__":
    main()
