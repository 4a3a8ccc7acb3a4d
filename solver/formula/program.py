"""Trees as register programs, which the compiled kernel interprets over whole arrays of nodes.

A program is data, so a new formula needs no compiler and starts at once. Each instruction is
one vectorized loop over a block of nodes, which makes the interpreter's own cost negligible.
"""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count

from solver.formula.tree import Expr, walk

OPCODES = (
    *("a*b+c", "a*b*c", "(a-b)*c", "a*a+b*b", "+", "-", "*", "/", "neg", "copy"),
    *("abs", "sign", "sqrt", "min", "max"),
    *("<", "<=", "==", "!=", "when", "sin", "cos", "exp"),
    *("^", "log", "tan", "tanh", "sinh", "cosh", "atan"),
    *("asin", "acos", "asinh", "acosh", "atanh", "erf", "erfc", "floor"),
)

FUSED = {("*", "+"): "a*b+c", ("*", "*"): "a*b*c", ("-", "*"): "(a-b)*c"}
"""An inner and an outer operation that one loop can do. A loop's cost is mostly its store."""

Instruction = tuple[int, int, int, int, int]
"""Opcode, target and three operands. A register r ≥ 0 is a row of the registers, which span all
nodes; r < 0 is row ~r of the scratch space, which spans one block."""


@dataclass
class Registers:
    """What the programs of one arc need to find in memory before they run."""

    first_profile: int
    """The first row of the registers that is free for coefficients."""
    profiles: dict[Expr, int] = field(default_factory=dict)
    """Parts that depend on x alone: computed once, into a row of the registers."""
    constants: dict[float, int] = field(default_factory=dict)
    """Numbers: each fills a row of the scratch space."""
    temporaries: list[int] = field(default_factory=list)

    def for_next_arc(self) -> "Registers":
        """Arcs share the scratch space, but each has its own stretch of the registers."""
        return Registers(self.first_profile, {}, self.constants, self.temporaries)

    @property
    def scratch_rows(self) -> int:
        return len(self.constants) + len(self.temporaries)

    def fixed(self, expr: Expr) -> int:
        if expr.op == "number":
            return self.constants.setdefault(expr.value, ~self.scratch_rows)
        return self.profiles.setdefault(expr, self.first_profile + len(self.profiles))

    def temporary(self, index: int) -> int:
        if index == len(self.temporaries):
            self.temporaries.append(~self.scratch_rows)
        return self.temporaries[index]


def assemble(
    outputs: Sequence[tuple[int, Expr]], inputs: Mapping[str, int], registers: Registers
) -> list[Instruction]:
    """Instructions that compute each tree into its row, from the rows of the `inputs`."""

    def is_fixed(expr: Expr) -> bool:
        return expr.symbols.isdisjoint(inputs)

    order = walk((expr for _, expr in outputs), leaf=is_fixed)
    rows = {expr: row for row, expr in outputs}
    steps = _fuse([expr for expr in order if expr.args and not is_fixed(expr)], rows)
    last_use = {arg: expr for expr, (_, args) in steps.items() for arg in args}
    where = {expr: registers.fixed(expr) for expr in order if is_fixed(expr)}
    where |= {expr: inputs[expr.value] for expr in order if expr not in where and not expr.args}

    code: list[Instruction] = []
    fresh = count()
    free: list[int] = []
    for expr, (op, args) in steps.items():
        # The target is chosen before the operands are freed: a loop in place does not vectorize.
        if expr in rows:
            where[expr] = rows[expr]
        else:
            where[expr] = free.pop() if free else registers.temporary(next(fresh))
        code.append(_instruction(op, where[expr], [where[arg] for arg in args]))
        spent = (where[arg] for arg in dict.fromkeys(args) if last_use[arg] is expr)
        free.extend(register for register in spent if register in registers.temporaries)
    return code + [_instruction("copy", row, [where[e]]) for row, e in outputs if where[e] != row]


def _instruction(op: str, target: int, operands: list[int]) -> Instruction:
    a, b, c, *_ = operands * 3
    return OPCODES.index(op), target, a, b, c


def _fuse(order: list[Expr], kept: Container[Expr]) -> dict[Expr, tuple[str, tuple[Expr, ...]]]:
    """The operation and operands of each step, after merging those whose result is used once."""
    uses = Counter(arg for expr in order for arg in expr.args)
    steps: dict[Expr, tuple[str, tuple[Expr, ...]]] = {}

    def is_spare_square(expr: Expr) -> bool:
        is_square = bool(expr.args) and steps.get(expr) == ("*", (expr.args[0],) * 2)
        return is_square and uses[expr] == 1 and expr not in kept

    for expr in order:
        steps[expr] = expr.op, expr.args
        if expr.op == "+" and all(map(is_spare_square, expr.args)):
            steps[expr] = "a*a+b*b", tuple(steps.pop(arg)[1][0] for arg in expr.args)
            continue
        for inner, other in zip(expr.args, reversed(expr.args), strict=True):
            fused = FUSED.get((steps[inner][0], expr.op)) if inner in steps else None
            if fused and uses[inner] == 1 and inner not in kept:
                steps[expr] = fused, (*steps.pop(inner)[1], other)
                break
    return steps
