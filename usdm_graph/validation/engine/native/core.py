"""The SHACL Core constraints that our shapes use, each evaluated for many nodes at once."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence, Set
from typing import NamedTuple

from usdm_graph.common.namespaces import RDFS, XSD
from usdm_graph.validation.engine.data_graph import DataGraph
from usdm_graph.validation.engine.native.paths import Values, all_values, follow
from usdm_graph.validation.engine.rules import CannotRun
from usdm_graph.validation.engine.shapes_graph import TARGETS, ShapesGraph
from usdm_graph.validation.engine.terms import TYPE, Term, text_of

_NO_CONSTRAINT = {
    *TARGETS,
    *("sh:path", "sh:severity", "sh:message", "sh:name", "sh:description"),
    "sh:qualifiedValueShape",  # This is evaluated with the qualified counts.
}


class Failure(NamedTuple):
    """A focus node that fails a constraint, with the value node to blame if there is one."""

    focus: Term
    parameter: str
    value: Term | None = None


class Core:
    """Evaluates shapes on the index of a data graph."""

    def __init__(self, shapes: ShapesGraph, data: DataGraph) -> None:
        self._shapes = shapes
        self._data = data
        self._instances: dict[Term, Set[Term]] = {}

    def focus_nodes(self, shape: Term) -> Set[Term]:
        about = self._shapes[shape]
        found = [self._targets(key, each) for key in TARGETS for each in about.get(key, ())]
        return found[0] if len(found) == 1 else set().union(*found)

    def _targets(self, kind: str, argument: Term) -> Set[Term]:
        match kind:
            case "sh:targetClass":
                return self._instances_of(argument)
            case "sh:targetSubjectsOf":
                return self._data.forward[argument].keys()
            case "sh:targetObjectsOf":
                return self._data.backward(argument).keys()
        return {argument}

    def failures(self, shape: Term, focus: Set[Term], skip: str = "") -> Iterator[Failure]:
        """Apply each constraint of `shape`, except for the parameter `skip`, to `focus`."""
        about = self._shapes[shape]
        values: Values
        if path := about.get("sh:path"):
            values = follow(path[0], focus, self._shapes, self._data)
        else:
            values = {node: (node,) for node in focus}
        for parameter, arguments in about.items():
            if parameter in _NO_CONSTRAINT or parameter == skip or not parameter.startswith("sh:"):
                continue
            for argument in arguments:
                if accepts := self._test_of_all_values(shape, parameter, argument, values):
                    failed = [node for node, found in values.items() if not accepts(found)]
                    if len(values) < len(focus) and not accepts(()):
                        failed += focus - values.keys()
                    yield from (Failure(node, parameter) for node in failed)
                elif parameter in ("sh:equals", "sh:disjoint"):
                    yield from self._compare(parameter, argument, focus, values)
                elif values and (bad := set(self._reject(parameter, argument, all_values(values)))):
                    for node, found in values.items():
                        yield from (Failure(node, parameter, v) for v in found if v in bad)

    def _test_of_all_values(
        self, shape: Term, parameter: str, argument: Term, values: Values
    ) -> Callable[[Sequence[Term]], bool] | None:
        """Return a test for a constraint on a node's values as a whole, such as sh:minCount."""
        match parameter:
            case "sh:hasValue":
                return lambda found: argument in found
            case "sh:minCount" | "sh:maxCount":
                limit = int(text_of(argument))
                if parameter == "sh:minCount":
                    return lambda found: len(found) >= limit
                return lambda found: len(found) <= limit
            case "sh:qualifiedMinCount" | "sh:qualifiedMaxCount":
                limit = int(text_of(argument))
                qualifier = self._shapes[shape]["sh:qualifiedValueShape"][0]
                good = self._conforming(qualifier, all_values(values))
                if parameter == "sh:qualifiedMinCount":
                    return lambda found: len(good.intersection(found)) >= limit
                return lambda found: len(good.intersection(found)) <= limit
        return None

    def _compare(
        self, parameter: str, predicate: Term, focus: Set[Term], values: Values
    ) -> Iterator[Failure]:
        for node in focus:
            ours, theirs = set(values.get(node, ())), set(self._data.values(node, predicate))
            bad = ours ^ theirs if parameter == "sh:equals" else ours & theirs
            yield from (Failure(node, parameter, value) for value in bad)

    def _reject(self, parameter: str, argument: Term, nodes: set[Term]) -> Iterable[Term]:
        """Return the `nodes` that fail a constraint on single values, such as sh:class."""
        match parameter:
            case "sh:class":
                return nodes - self._instances_of(argument)
            case "sh:datatype":
                ending = '"' if argument == f"<{XSD}string>" else f"^^{argument}"
                return (node for node in nodes if not node.endswith(ending))
            case "sh:minLength":
                least = int(text_of(argument))
                return (node for node in nodes if len(text_of(node)) < least)
            case "sh:maxLength":
                most = int(text_of(argument))
                return (node for node in nodes if len(text_of(node)) > most)
            case "sh:pattern":
                pattern = re.compile(text_of(argument))
                return (node for node in nodes if not pattern.search(text_of(node)))
            case "sh:in":
                return nodes.difference(self._shapes.items(argument))
            case "sh:node" | "sh:property":
                return self._failing(argument, nodes)
            case "sh:not":
                return self._conforming(argument, nodes)
            case "sh:or":
                for member in self._shapes.items(argument):
                    nodes = self._failing(member, nodes)
                return nodes
            case "sh:and" | "sh:xone":
                members = self._shapes.items(argument)
                met = Counter(node for each in members for node in self._conforming(each, nodes))
                wanted = len(members) if parameter == "sh:and" else 1
                return (node for node in nodes if met[node] != wanted)
        raise CannotRun(f"the native engine has no {parameter} in this place")

    def _conforming(self, shape: Term, nodes: set[Term]) -> set[Term]:
        return nodes - self._failing(shape, nodes)

    def _failing(self, shape: Term, nodes: set[Term]) -> set[Term]:
        return nodes and {each.focus for each in self.failures(shape, nodes)}

    def _instances_of(self, kind: Term) -> Set[Term]:
        if kind not in self._instances:
            subclasses = self._data.backward(f"<{RDFS}subClassOf>").get(kind, ())
            direct = set(self._data.backward(TYPE).get(kind, ()))
            self._instances[kind] = direct.union(*map(self._instances_of, subclasses))
        return self._instances[kind]
