"""Claims that titles and descriptions make about the design as a whole."""

from collections.abc import Iterator

from usdm_graph.document.tree import Item
from usdm_graph.document.wording import counted
from usdm_graph.validation.engine.facts.claims import tables
from usdm_graph.validation.engine.facts.claims.claim import Claim, called, has, listed, shown
from usdm_graph.validation.engine.facts.claims.design import (
    NAMES_AND_DESCRIPTION,
    Design,
    all_words,
    code_of,
    codes_of,
    epoch_kind,
    is_placebo,
    texts_of,
    value_of,
)
from usdm_graph.validation.engine.facts.claims.reading import Text, read

_PARTICIPANT, _INVESTIGATORS = "C41189", ("C25936", "C19924")
_DAILY = ("C25473", "C64496", "C64527")
_SPECIAL_POPULATIONS = ("impairment", "impaired", "insufficiency", "normal", "healthy", "risk")
_ARM_WORDS = ("arm", "arms", "sequence", "sequences")


def title_claims(design: Design) -> Iterator[Claim]:
    for source, text in design.headlines:
        yield from _phase(design.item, source, text)
        if text.words.isdisjoint(tables.OTHER_PARTS):
            yield from _coded(design.item, source, text)
            yield from _characteristics(design, source, text)
            yield from _counts(design, source, text)
            yield from _dose_levels(design, source, text)
    yield from _blinding(design)
    yield from _randomization(design)
    yield from _sites(design)
    yield from _controls(design)
    yield from _drug_names(design)
    yield from _conditions(design)


def _phase(item: Item, source: str, text: Text) -> Iterator[Claim]:
    named: dict[str, str] = {}
    for at in (at for at, token in enumerate(text.tokens) if token == "phase"):
        for end in range(at + 1, at + 6):
            if text.at(end) in tables.PHASE_NUMBERS:
                named[tables.PHASE_NUMBERS[text.at(end)]] = text.quote(at, end)
            elif end == at + 1 or text.at(end) not in ("/", "a", "b"):
                break
    # "An extension of the Phase 2 study" names the phase of another study.
    if named and (text.words.isdisjoint(tables.OTHER_PARTS) or "phase" in text.near(0, 2)):
        stated = tables.PHASES.get(code_of(item, "studyPhase"), "").split()
        says = f"{source} says {[*named.values()][-1]}"
        yield Claim("phase", item, "studyPhase", says, has(item, "studyPhase")).among(named, stated)


def _coded(item: Item, source: str, text: Text) -> Iterator[Claim]:
    for topic, attribute, words in (
        ("blinding", "blindingSchema", tables.BLINDING),
        ("model", "model", tables.MODELS),
        ("model", "timePerspective", tables.PERSPECTIVES),
    ):
        if (found := words.find(text)) and (code := code_of(item, attribute)) in words.table:
            says = f"{source} says {next(iter(found.values()))}"
            claim = Claim(topic, item, attribute, says, has(item, attribute))
            yield claim.among(found, [code] if code else [])
    kind, quoted = tables.STUDY_TYPES.only(text)
    if kind:
        claim = Claim("model", item, "studyType", f"{source} says {quoted}", has(item, "studyType"))
        yield claim.equal(kind, item.kind)


def _characteristics(design: Design, source: str, text: Text) -> Iterator[Claim]:
    item, codes = design.item, codes_of(design.item, "characteristics")
    but = f"the characteristics are {shown(item, 'characteristics')}"
    meaning, quoted = tables.RANDOMIZATION.only(text)
    # A design that lists no characteristics does not say that it is not randomized.
    if meaning and codes:
        claim = Claim("randomization", item, "characteristics", f"{source} says {quoted}", but)
        yield claim.equal(meaning == "randomized", bool(codes & tables.RANDOMIZED))
    for words in (tables.SITE_COUNTS, tables.COUNTRY_COUNTS):
        meaning, quoted = words.only(text)
        if meaning:
            claim = Claim("sites", item, "characteristics", f"{source} says {quoted}", but)
            yield claim.among([meaning], codes & words.table.keys())


def _counts(design: Design, source: str, text: Text) -> Iterator[Claim]:
    """Compares "three-arm" and "two-period" with the grid."""
    periods = [each for each in design.epochs if epoch_kind(each) == "treatment"]
    is_crossover = code_of(design.item, "model") == tables.CROSSOVER
    for at, count in text.numbers.items():
        end = at + 1 + (text.at(at + 1) in ("parallel", "treatment"))
        if text.at(at - 1) in ("phase", "of", "in", "type"):
            continue
        says = f"{source} says {text.quote(at, end)}"
        if text.at(end) in _ARM_WORDS and count > 1 and len(design.arms) > is_crossover:
            is_sequence = text.at(end).startswith("seq")
            if is_sequence or not is_crossover:
                but = f"the design has {counted(len(design.arms), 'arm')}"
                yield Claim("count", design.item, "arms", says, but).equal(
                    count, 1.0 * len(design.arms)
                )
        elif text.at(end) in ("period", "periods", "way") and is_crossover and len(periods) > 1:
            but = f"the design has {counted(len(periods), 'treatment epoch')}"
            yield Claim("count", design.item, "epochs", says, but).equal(count, 1.0 * len(periods))


def _dose_levels(design: Design, source: str, text: Text) -> Iterator[Claim]:
    """Compares "three doses" with the amounts given. Only daily doses cannot be counted in time."""
    places = [at for at in text.numbers if text.at(at + 1) == "doses"]
    places += [at for at in text.numbers if text.tokens[at + 1 : at + 3] == ["dose", "levels"]]
    if len(places) != 1 or text.at((at := places[0]) - 1) in ("to", "or", "phase", "first"):
        return
    active = [each for each in design.interventions if not is_placebo(each)]
    tested = [each for each in active if code_of(each, "role") == tables.EXPERIMENTAL]
    given = [each for one in tested for each in one.all("administrations")]
    amounts = {value_of(each.one("dose")) for each in given}
    is_daily = all(code_of(each, "frequency") in _DAILY for each in given)
    if len(amounts) > 1 and None not in amounts and (is_daily or text.at(at + 1) == "dose"):
        says = f"{source} says {text.quote(at, at + 1 + (text.at(at + 1) == 'dose'))}"
        claim = Claim("count", design.item, "arms", says, f"{len(amounts)} doses are given")
        arms = [each for each in design.arms if not is_placebo(each)]
        yield claim.among([round(text.numbers[at])], [len(amounts), len(arms)])


def _blinding(design: Design) -> Iterator[Claim]:
    item, schema = design.item, code_of(design.item, "blindingSchema")
    but = has(item, "blindingSchema")
    named = {}
    for epoch in (each for each in design.epochs if epoch_kind(each) == "treatment"):
        by_type = tables.EPOCH_BLINDING.get(code_of(epoch, "type"), "")
        meaning, quoted = tables.BLINDING.only(all_words(epoch))
        named[epoch] = meaning or by_type
        if meaning and by_type:
            claim = Claim("blinding", epoch, "type", f"it is called {quoted}", has(epoch, "type"))
            yield claim.equal(meaning == tables.OPEN_LABEL, by_type == tables.OPEN_LABEL)
    if named and all(named.values()) and schema in tables.BLINDING.table:
        is_open = {each == tables.OPEN_LABEL for each in named.values()}
        says = f"treatment in {listed(named)} is {'open' if True in is_open else 'blinded'}"
        claim = Claim("blinding", item, "blindingSchema", says, but)
        yield claim.among(is_open, [schema == tables.OPEN_LABEL])
    roles = design.version.all("roles") if design.is_only_design else []
    masked = [each for each in roles if each.one("masking").value("isMasked") is True]
    codes = {code_of(each, "code") for each in masked}
    if schema == tables.SINGLE_BLIND and masked:
        sides = (_PARTICIPANT in codes) + (not codes.isdisjoint(_INVESTIGATORS))
        says = "both the participants and the investigators are masked"
        yield Claim("blinding", item, "blindingSchema", says, but).within(sides, most=1)
    # DDF00192 reports a double-blind design with fewer than two masked roles.
    for role in roles if schema == tables.DOUBLE_BLIND and len(masked) > 1 else ():
        if code_of(role, "code") == _PARTICIPANT and role.one("masking"):
            claim = Claim("blinding", role, "masking", "the participants are not masked", but)
            yield claim.equal(role in masked, True)


def _randomization(design: Design) -> Iterator[Claim]:
    item, codes = design.item, codes_of(design.item, "characteristics")
    steps = [each for each, kinds in design.scheduled.items() if "randomization" in kinds]
    steps = [each for each in steps if all_words(each).at(0).startswith("randomi")]
    is_titled = any(tables.RANDOMIZATION.find(text) for _, text in design.headlines)
    if steps and codes and not is_titled:
        but = f"the characteristics are {shown(item, 'characteristics')}"
        says = f"{called(steps[0])} is scheduled"
        claim = Claim("randomization", item, "characteristics", says, but)
        yield claim.equal(True, bool(codes & tables.RANDOMIZED))
    texts = list(design.prose)
    for step in steps:
        for part in (step, *step.all("definedProcedures")):
            texts += [(called(part), text) for _, text in texts_of(part, NAMES_AND_DESCRIPTION)]
    ratios = [(source, *found) for source, text in texts for found in _ratios(text)]
    # Several ratios, or cohorts, mean that participants are assigned in stages.
    if len({each[1] for each in ratios}) == 1 and not design.population.all("cohorts"):
        source, parts, quoted = ratios[0]
        but = f"the design has {counted(len(design.arms), 'arm')}"
        claim = Claim("count", item, "arms", f"{source} gives the ratio {quoted}", but)
        yield claim.among([parts], [len(design.arms)] if design.arms else [])


def _ratios(text: Text) -> Iterator[tuple[int, str]]:
    """The number of parts of each allocation ratio, such as 3 for "1:1:1"."""
    is_allocation = any(each.startswith(("randomi", "assign", "allocat")) for each in text.words)
    for at in text.numbers if ":" in text.words and is_allocation else ():
        end = at
        while text.at(end + 1) == ":" and len(text.at(end + 2)) == 1 and end + 2 in text.numbers:
            end += 2
        if end > at and text.at(at - 1) != ":" and len(text.at(at)) == 1:
            yield (end - at) // 2 + 1, text.quote(at, end)


def _sites(design: Design) -> Iterator[Claim]:
    """A study may list only some of its sites, so only a list that is too long is compared."""
    sites = design.version.all("organizations", "managedSites") if design.is_only_design else []
    countries = {code_of(each, "country") for each in sites} - {""}
    checks = (
        (tables.SITE_COUNTS, "C217004", len(sites), "sites"),
        (tables.COUNTRY_COUNTS, "C217006", len(countries), "countries with sites"),
    )
    for words, single, count, noun in checks:
        sources = [f"{s} says {q}" for s, t in design.headlines if (q := words.find(t).get(single))]
        if single in codes_of(design.item, "characteristics"):
            sources = [f"the characteristics are {shown(design.item, 'characteristics')}"]
        if sources:
            but = f"the study has {count} {noun}"
            yield Claim("sites", design.item, "characteristics", sources[0], but).within(
                count, most=1
            )


def _controls(design: Design) -> Iterator[Claim]:
    if not (design.arms and design.interventions):
        return
    item = design.item
    everything = [*design.arms, *design.interventions, *item.all("elements")]
    placebos = [
        each
        for each in everything
        if is_placebo(each)
        or tables.ARM_KINDS.get(code_of(each, "type")) == "placebo"
        or "placebo" in each.text("description").lower()
    ]
    active = [each for each in design.interventions if not is_placebo(each)]
    texts = [each for each in design.headlines if each[1].words.isdisjoint(tables.OTHER_PARTS)]
    texts += [(called(each), design.wording(each)) for each in item.all("objectives")]
    for source, text in texts:
        for meaning, quoted in tables.CONTROLS.find(text).items():
            claim = Claim("control", item, "arms", f"{source} says {quoted}", "")
            if meaning == "placebo":
                but = "no arm or intervention is a placebo"
                yield claim._replace(but=but).within(len(placebos), least=1)
            elif meaning == "none":
                but = f"the design has the placebo {listed(placebos)}"
                yield claim._replace(but=but).within(len(placebos), most=0)
            elif "C174267" not in {code_of(each, "type") for each in design.arms}:
                but = f"the only active intervention is {listed(active) or 'missing'}"
                yield claim._replace(but=but).within(len(active), least=2)


def _drug_names(design: Design) -> Iterator[Claim]:
    """A text that was copied from another protocol names that protocol's drug."""
    products = design.version.all("administrableProducts")
    substances = design.version.all("administrableProducts", "ingredients", "substance")
    known = {
        word
        for each in (*design.interventions, *products, *substances, *design.arms)
        for word in _drugs(all_words(each, attributes=NAMES_AND_DESCRIPTION))
    }
    # A drug that the study knows only by a code may be the one that a text names.
    tested = [each for each in design.interventions if code_of(each, "role") == tables.EXPERIMENTAL]
    if not tested or not all(_drugs(all_words(each)) for each in tested):
        return
    titles = design.version.all("titles") if design.is_only_design else []
    aims = design.item.all("objectives") + design.item.all("objectives", "endpoints")
    for each in (*titles, *aims):
        if named := _drugs(design.wording(each)):
            says, but = f'it names "{named[0]}"', f"the study gives {', '.join(sorted(known))}"
            yield Claim("drugName", each, "text", says, but).among(named, known)


def _conditions(design: Design) -> Iterator[Claim]:
    """Compares the condition in "... in Adults With Asthma" with the indications."""
    indications = design.item.all("indications") if design.is_only_design else []
    names = [e.text(key) for e in indications for key in NAMES_AND_DESCRIPTION if e.text(key)]
    names += [code.text("decode") for each in indications for code in each.all("codes")]
    stems = {word[:5] for name in names for word in read(name).words if len(word) > 3} - {"with"}
    stems |= {"".join(word[0] for word in read(name).tokens) for name in names if " " in name}
    for title in design.version.all("titles") if indications else ():
        text = design.wording(title)
        # A drug's levels are often studied in people who do not have its indication.
        if not text.words.isdisjoint(_SPECIAL_POPULATIONS):
            continue
        found = [at for at, token in enumerate(text.tokens[:-1]) if token == "with"]
        found = [at for at in found if text.at(at - 1) in tables.PEOPLE]
        # A shared word settles nearly all titles, so that MeSH need not be loaded.
        if len(found) != 1 or not stems.isdisjoint(word[:5] for word in text.words):
            continue
        from usdm_graph.terminology.conditions import conditions_in
        from usdm_graph.terminology.mesh import ancestors

        quoted = text.quote(found[0] + 1, len(text.tokens))
        stated = {id for name in names for id in conditions_in(name)}
        named = {*conditions_in(text.text)} if conditions_in(quoted[1:-1]) else set()
        but = f"the indications are {', '.join(dict.fromkeys(e.shown for e in indications))}"
        claim = Claim("condition", title, "text", f"it says {quoted}", but)
        # A broader or a narrower condition is no contradiction.
        yield claim.among(named | (ancestors(named) & stated), stated | (ancestors(stated) & named))


def _drugs(text: Text) -> list[str]:
    words = (each for each in text.tokens if len(each) > 6 and each.endswith(tables.DRUG_STEMS))
    return [each for each in words if each not in tables.NOT_DRUGS]
