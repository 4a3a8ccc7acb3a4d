"""Loops of arcs on which no valve sits, and what they mean for a Lyapunov function."""

from collections import defaultdict

from solver.system import System

MOST_NAMED = 6


def why_no_lyapunov_function(system: System) -> str | None:
    """Two sentences, if the network has such a loop. Control that acts on the pressure at a node
    does not see a flow that circulates, so the boundary loses nothing of it."""
    if not (names := _free_loop(system)):
        return None
    shown = ", ".join(names[:MOST_NAMED]) + " and others" * (len(names) > MOST_NAMED)
    return (
        f"No Lyapunov function of this kind exists: a flow can circle the loop through {shown} "
        "without any controlled node noticing. The loop may decay all the same, as by friction; "
        "the spectrum judges that."
    )


def _free_loop(system: System) -> list[str]:
    """A node of each junction on the first such loop."""
    if not system.nodes:
        return []
    at = {node.name: node.junction for node in system.nodes}
    neighbours: dict[int, list[tuple[int, str]]] = defaultdict(list)
    for start, end in (arc.ends for arc in system.arcs):
        if not all(system.junctions[at[name]].coupling.any() for name in (start, end)):
            continue
        routes, waiting = {at[start]: [start]}, [at[start]]
        for here in waiting:
            for there, name in neighbours[here]:
                if there not in routes:
                    routes[there] = [*routes[here], name]
                    waiting.append(there)
        if at[end] in routes:
            return routes[at[end]]
        neighbours[at[start]].append((at[end], end))
        neighbours[at[end]].append((at[start], start))
    return []
