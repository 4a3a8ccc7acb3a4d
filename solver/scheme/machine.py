"""The interpreter of formula programs (`solver.formula.program`)."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from solver.arrays import Array, Integers
from solver.formula.program import OPCODES, Instruction, Registers, assemble
from solver.formula.tree import ZERO, Expr, evaluate
from solver.scheme.compiled import compiled, inline_always, inlined
from solver.scheme.elementary import (
    UNDERFLOW,
    WIDEST_ANGLE,
    WIDEST_EXPONENT,
    cosine,
    exponential,
    hyperbolic_cosine,
    hyperbolic_sine,
    hyperbolic_tangent,
    largest_magnitude,
    sine,
)

Outputs = Sequence[tuple[int, Expr]]

BLOCK = 768
"""Nodes per instruction: enough to hide the dispatch, few enough to stay in cache."""

MULTIPLY_ADD, MULTIPLY_TWICE, SUBTRACT_MULTIPLY, ADD_SQUARES = range(4)
ADD, SUBTRACT, MULTIPLY, DIVIDE, NEGATE, COPY, ABS, SIGN, SQRT, MIN, MAX = range(4, 15)
LESS, AT_MOST, EQUAL, UNEQUAL, WHEN, SIN, COS, EXP = range(15, 23)
POWER, LOG, TAN, TANH, SINH, COSH, ATAN = range(23, 30)
ASIN, ACOS, ASINH, ACOSH, ATANH, ERF, ERFC, FLOOR = range(30, len(OPCODES))


class Machine(NamedTuple):
    registers: Array
    """(rows, nodes of all arcs): inputs, outputs, then coefficients that depend on x."""
    scratch: Array
    code: Integers
    spans: Integers
    """(program, arc, 2): where each program's instructions start and stop."""
    starts: Integers
    """(arcs + 1,): the first node of each arc, and then the number of all nodes."""


def load_machine(
    programs: Sequence[Sequence[Outputs]],
    inputs: Mapping[str, int],
    rows: int,
    x: Array | Sequence[Array],
) -> Machine:
    """A machine for `programs[arc][program]` on the nodes `x[arc]`, with `rows` rows reserved.

    The registers start as zeros, so an output that is zero takes no instruction.
    """
    code: list[Instruction] = []
    spans = []
    layouts = [Registers(rows)]
    for of_arc in programs:
        layouts.append(layouts[-1].for_next_arc())
        for outputs in of_arc:
            start = len(code)
            varying = [(row, tree) for row, tree in outputs if tree is not ZERO]
            code += assemble(varying, inputs, layouts[-1])
            spans.append((start, len(code)))

    starts = np.cumsum([0, *map(len, x)], dtype=np.int64)
    profiles = max(len(layout.profiles) for layout in layouts)
    registers = aligned_zeros(rows + profiles, int(starts[-1]))
    for arc, layout in enumerate(layouts[1:]):
        for expr, row in layout.profiles.items():
            registers[row, starts[arc] : starts[arc + 1]] = evaluate(expr, x=x[arc])
    width = min(BLOCK, (int(starts[-1]) + 7) // 8 * 8)  # Each row starts on a cache line.
    scratch = aligned_zeros(layouts[0].scratch_rows + 1, width)
    for value, register in layouts[0].constants.items():
        scratch[~register] = value
    by_program = np.array(spans, dtype=np.int64).reshape(len(programs), -1, 2).swapaxes(0, 1)
    instructions = np.array(code, np.int64).reshape(-1, 5)
    return Machine(registers, scratch, instructions, by_program.copy(), starts)


def copy_machine(machine: Machine) -> Machine:
    """With its own registers."""
    registers = aligned_zeros(*machine.registers.shape)
    registers[:] = machine.registers
    scratch = aligned_zeros(*machine.scratch.shape)
    scratch[:] = machine.scratch
    return Machine(registers, scratch, machine.code, machine.spans, machine.starts)


def aligned_zeros(*shape: int) -> Array:
    """Zeros that start on a cache line, so that a vector load does not straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)


@compiled
def run_program(machine: Machine, program: int) -> None:
    """Run one program on every node of every arc."""
    for arc in range(machine.spans.shape[1]):
        stop = machine.starts[arc + 1]
        for start in range(machine.starts[arc], stop, BLOCK):
            size = min(BLOCK, stop - start)
            for line in range(machine.spans[program, arc, 0], machine.spans[program, arc, 1]):
                out = _register(machine, machine.code[line, 1], start, size)
                a = _register(machine, machine.code[line, 2], start, size)
                b = _register(machine, machine.code[line, 3], start, size)
                op = machine.code[line, 0]
                if op < ADD:
                    _fused(op, out, a, b, _register(machine, machine.code[line, 4], start, size))
                elif op <= COPY:
                    _arithmetic(op, out, a, b)
                elif op <= WHEN:
                    _piecewise(op, out, a, b)
                else:
                    _transcendental(op, out, a, b)


@inline_always
def _register(machine: Machine, register: int, start: int, size: int) -> Array:
    if register >= 0:
        return machine.registers[register, start : start + size]
    return machine.scratch[-1 - register, :size]


@inlined
def _fused(op: int, out: Array, a: Array, b: Array, c: Array) -> None:
    if op == MULTIPLY_ADD:
        for j in range(out.size):
            out[j] = a[j] * b[j] + c[j]
    elif op == MULTIPLY_TWICE:
        for j in range(out.size):
            out[j] = a[j] * b[j] * c[j]
    elif op == ADD_SQUARES:
        for j in range(out.size):
            out[j] = a[j] * a[j] + b[j] * b[j]
    else:
        for j in range(out.size):
            out[j] = (a[j] - b[j]) * c[j]


@inlined
def _arithmetic(op: int, out: Array, a: Array, b: Array) -> None:
    if op == MULTIPLY:
        for j in range(out.size):
            out[j] = a[j] * b[j]
    elif op == ADD:
        for j in range(out.size):
            out[j] = a[j] + b[j]
    elif op == SUBTRACT:
        for j in range(out.size):
            out[j] = a[j] - b[j]
    elif op == DIVIDE:
        for j in range(out.size):
            out[j] = a[j] / b[j]
    else:
        sign = -1.0 if op == NEGATE else 1.0
        for j in range(out.size):
            out[j] = sign * a[j]


@compiled
def _piecewise(op: int, out: Array, a: Array, b: Array) -> None:
    if op == SQRT:
        for j in range(out.size):
            out[j] = math.sqrt(a[j])
    elif op == WHEN:
        for j in range(out.size):
            value = b[j]
            out[j] = value if a[j] != 0 else 0.0
    elif op == ABS:
        for j in range(out.size):
            out[j] = abs(a[j])
    elif op == SIGN:
        for j in range(out.size):
            out[j] = 1.0 if a[j] > 0 else -1.0 if a[j] < 0 else a[j]
    elif op <= MAX:
        for j in range(out.size):
            first = a[j]
            second = b[j]
            out[j] = first if ((first < second) == (op == MIN)) | math.isnan(first) else second
    else:
        below = 1.0 if op in (LESS, AT_MOST, UNEQUAL) else 0.0
        level = 1.0 if op in (AT_MOST, EQUAL) else 0.0
        above = 1.0 if op == UNEQUAL else 0.0
        for j in range(out.size):
            out[j] = below if a[j] < b[j] else level if a[j] == b[j] else above


@compiled
def _transcendental(op: int, out: Array, a: Array, b: Array) -> None:
    reach = largest_magnitude(a)
    if op == COS and reach <= WIDEST_ANGLE:
        for j in range(out.size):
            out[j] = cosine(a[j])
    elif op == SIN and reach <= WIDEST_ANGLE:
        for j in range(out.size):
            out[j] = sine(a[j])
    elif op == EXP:
        _exponentials(out, a, reach)
    elif TANH <= op <= COSH and reach <= (math.inf if op == TANH else WIDEST_EXPONENT):
        _hyperbolic(op, out, a)
    else:
        for j in range(out.size):
            out[j] = _from_library(op, a[j], b[j])


@inlined
def _exponentials(out: Array, a: Array, reach: float) -> None:
    """The far tail of a narrow Gaussian must not send the whole block to the library."""
    if reach <= WIDEST_EXPONENT:
        for j in range(out.size):
            out[j] = exponential(a[j])
        return
    for j in range(out.size):
        out[j] = exponential(a[j]) if a[j] >= UNDERFLOW else 0.0
    for j in range(out.size):
        if not (abs(a[j]) <= WIDEST_EXPONENT or a[j] < UNDERFLOW):
            out[j] = math.exp(a[j])


@inlined
def _hyperbolic(op: int, out: Array, a: Array) -> None:
    if op == TANH:
        for j in range(out.size):
            out[j] = hyperbolic_tangent(a[j])
    elif op == SINH:
        for j in range(out.size):
            out[j] = hyperbolic_sine(a[j])
    else:
        for j in range(out.size):
            out[j] = hyperbolic_cosine(a[j])


@compiled
def _from_library(op: int, a: float, b: float) -> float:
    if op <= COS:
        return math.sin(a) if op == SIN else math.cos(a)
    if op <= TAN:
        return math.pow(a, b) if op == POWER else math.log(a) if op == LOG else math.tan(a)
    if op <= COSH:
        return math.tanh(a) if op == TANH else math.sinh(a) if op == SINH else math.cosh(a)
    if op <= ACOS:
        return math.atan(a) if op == ATAN else math.asin(a) if op == ASIN else math.acos(a)
    if op <= ATANH:
        return math.asinh(a) if op == ASINH else math.acosh(a) if op == ACOSH else math.atanh(a)
    return math.erf(a) if op == ERF else math.erfc(a) if op == ERFC else np.floor(a)
