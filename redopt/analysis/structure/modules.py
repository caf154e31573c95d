"""Finds modules: gates that share nothing with the rest of the logic, and so can be solved apart."""

from collections import Counter, defaultdict

from redopt.analysis.structure.logic import Logic

_ROUNDS = 8


def simplified(logic: Logic, root: int) -> tuple[Logic, int]:
    """Equivalent logic with more modules: nested gates of a kind joined, and inputs that always meet grouped."""
    logic, root = _rebuilt(logic, root, {})
    for _ in range(_ROUNDS):
        if not (groups := _groups(logic, root)):
            break
        logic, root = _rebuilt(logic, root, groups)
    return logic, root


def _rebuilt(logic: Logic, root: int, groups: dict[int, tuple[int, ...]]) -> tuple[Logic, int]:
    gates = [node for node in logic.walk(root >> 1) if node > logic.count]
    uses = Counter(ref >> 1 for node in gates for ref in logic.nodes[node].inputs)
    nested = {
        ref
        for node in gates
        if logic.nodes[node].kind == "or"
        for ref in logic.nodes[node].inputs
        if not ref & 1 and uses[ref >> 1] == 1 and logic.nodes[ref >> 1].kind == "or" and ref not in groups
    }
    fresh = Logic(logic.count)
    moved = list(range(0, 2 * len(logic.nodes), 2))
    grouped: dict[int, int] = {}
    for node in gates:
        if 2 * node in nested:
            continue
        inputs, waiting = [], list(reversed(logic.nodes[node].inputs))
        while waiting:
            ref = waiting.pop()
            if ref in nested:
                waiting += reversed(logic.nodes[ref >> 1].inputs)
            elif ref in groups:
                if ref not in grouped:
                    members = groups[ref]
                    grouped |= dict.fromkeys(members, fresh.any_of(moved[each >> 1] ^ (each & 1) for each in members))
                inputs.append(grouped[ref])
            else:
                inputs.append(moved[ref >> 1] ^ (ref & 1))
        moved[node] = fresh.copy_of(logic.nodes[node], inputs)
    return fresh, moved[root >> 1] ^ (root & 1)


def _groups(logic: Logic, root: int) -> dict[int, tuple[int, ...]]:
    """Blocks and modules that are inputs, with one sign, of the very same or-gates: each with its group."""
    modules = modules_of(logic, root)
    parents: dict[int, list[int]] = defaultdict(list)
    for node in logic.walk(root >> 1):
        for ref in logic.nodes[node].inputs:
            parents[ref].append(node)
    alike: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for ref, gates in parents.items():
        independent = ref > 1 and (ref >> 1 <= logic.count or ref >> 1 in modules)
        if independent and ref ^ 1 not in parents and all(logic.nodes[gate].kind == "or" for gate in gates):
            alike[tuple(gates)].append(ref)
    groups = {}
    for meeting, members in alike.items():
        if len(members) > 1 and (len(meeting) > 1 or len(members) < len(logic.nodes[meeting[0]].inputs)):
            groups.update(dict.fromkeys(members, tuple(members)))
    return groups


def modules_of(logic: Logic, root: int) -> dict[int, None]:
    """The module gates, inner ones first. A gate is one if all visits below it fall within its own (Dutuit, Rauzy)."""
    nodes = logic.nodes
    first, last, done = ([0] * len(nodes) for _ in range(3))
    order, stack, now = [], [(root >> 1, iter(nodes[root >> 1].inputs))], 1
    first[root >> 1] = now
    while stack:
        for ref in stack[-1][1]:
            child, now = ref >> 1, now + 1
            last[child] = now
            if not first[child]:
                first[child] = now
                if child > logic.count:
                    stack.append((child, iter(nodes[child].inputs)))
                    break
        else:
            node, now = stack.pop()[0], now + 1
            done[node] = last[node] = now
            order.append(node)
    modules: dict[int, None] = {}
    for node in order:
        if below := [ref >> 1 for ref in nodes[node].inputs if ref > 1]:
            earliest, latest = min([first[child] for child in below]), max([last[child] for child in below])
            if earliest > first[node] and latest < done[node]:
                modules[node] = None
            first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return modules
