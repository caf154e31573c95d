"""What stands beside the fault tree. It is left out with a note, unless it would change the top gate's value."""

from collections import defaultdict
from collections.abc import Container

from redopt.formats.openpsa.definitions import REFERENCES, Definitions, Scope
from redopt.formats.openpsa.elements import Element
from redopt.model.errors import some

_ON_EVENTS = ("set-house-event", "set-gate", "set-basic-event")


def notes_on_the_rest(definitions: Definitions, events: Container[str], parameters: Container[str]) -> list[str]:
    """`events` and `parameters` are the names of those that the top gate rests on."""
    reach = _Reach(definitions, events, parameters)
    left_out: dict[str, dict[str, None]] = defaultdict(dict)
    for element, scope in definitions.beside:
        kind = element.tag.removeprefix("define-")
        if kind == "substitution" and reach.of_substitution(element, scope):
            raise element.error("substitutions are not supported, and this one acts on the cuts of the top gate")
        if kind in ("alignment", "mission") and (changed := reach.set_by(element, scope)):
            raise element.error(f"phases are not supported, and these set {changed!r}, on which the top gate depends")
        left_out[kind][element.attributes.get("name", f"at line {element.line}")] = None
    if not left_out:
        return []
    listed = "; ".join(f"{kind} {some(names, 3)}" for kind, names in left_out.items())
    return [f"Only the fault tree is read, as it is defined. Left out: {listed}."]


class _Reach:
    """Tells whether a construct bears on the top gate."""

    def __init__(self, definitions: Definitions, events: Container[str], parameters: Container[str]) -> None:
        self._definitions, self._events, self._parameters = definitions, events, parameters
        self._rules = {
            element.attributes.get("name"): element for element, _ in definitions.beside if element.tag == "define-rule"
        }

    def of_substitution(self, substitution: Element, scope: Scope) -> bool:
        hypotheses = [child for child in substitution.children if child.tag == "hypothesis"]
        if not hypotheses:
            raise substitution.error("needs a <hypothesis>")
        return any(self._can_hold(formula, scope) for each in hypotheses for formula in each.children)

    def _can_hold(self, formula: Element, scope: Scope) -> bool:
        """Whether some set of the top gate's events might make it true. In doubt, yes."""
        if formula.tag in REFERENCES:
            event = self._definitions.events.look_up(formula.get("name"), scope)
            return event is not None and (event.name in self._events or event.kind != "basic-event")
        possible = sum(self._can_hold(child, scope) for child in formula.children)
        if formula.tag == "and":
            return possible == len(formula.children)
        if formula.tag == "or":
            return possible > 0
        if formula.tag == "atleast":
            return formula.get("min") not in map(str, range(possible + 1, len(formula.children) + 1))
        return True

    def set_by(self, instructions: Element, scope: Scope) -> str | None:
        """The name of something under the top gate that these instructions set, themselves or through rules."""
        waiting = list(instructions.descendants())
        rules_seen: set[str] = set()
        while waiting:
            element = waiting.pop()
            if element.tag in _ON_EVENTS:
                event = self._definitions.events.look_up(element.get("name"), scope)
                if event is not None and event.name in self._events:
                    return event.name
            elif element.tag == "set-parameter":
                parameter = self._definitions.parameters.look_up(element.get("name"), scope)
                if parameter is not None and parameter.name in self._parameters:
                    return parameter.name
            elif element.tag == "rule" and element.get("name") in self._rules.keys() - rules_seen:
                rules_seen.add(element.get("name"))
                waiting += self._rules[element.get("name")].descendants()
        return None
