"""Arithmetic typed by a user: parsed, checked against an allow-list, and interpreted.

It never runs as Python.
"""

import ast
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

MOST_CHARACTERS = 300  # bounds the parser's work
MOST_TERMS = 80  # bounds the cost of an evaluation, and the depth of its recursion
MOST_PARAMETERS = 8  # each adds a dimension to a unit's sampler, and two or more to the fleet's
CYCLE = "t"

OPERATORS: dict[type[ast.AST], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
}
FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
    "tanh": np.tanh,
    "abs": np.abs,
    "min": np.minimum,
    "max": np.maximum,
}
ALLOWED = (
    f"use numbers, parameters, {CYCLE} for the cycle, + - * / ^, brackets, "
    f"and {', '.join(FUNCTIONS)}"
)

Term = Callable[[Mapping[str, Any]], Any]
"""From the variables by name, as numbers or arrays, to the value of a part of the formula."""


class Expression(NamedTuple):
    parameters: tuple[str, ...]
    """In order of first appearance."""
    evaluate: Term


@lru_cache(maxsize=256)
def parse(text: str) -> Expression:
    """Raises ValueError, with the remedy, for anything but plain arithmetic."""
    if len(text) > MOST_CHARACTERS:
        raise ValueError(f"a formula may have {MOST_CHARACTERS} characters at most")
    if forbidden := re.search(r"[^A-Za-z0-9_+\-*/^()., \t\r\n]", text):
        raise ValueError(f"a formula cannot hold {forbidden[0]!a}: {ALLOWED}")
    if re.search(r"(?<!\w)\d[\d.]*(?![eE][+-]?\d)[A-Za-z_]", text):
        raise ValueError("a formula needs * between a number and a name, as in 2 * t")
    one_line = " ".join(text.replace("^", "**").split())
    try:
        tree = ast.parse(one_line, mode="eval").body
    except (SyntaxError, RecursionError, MemoryError):
        raise ValueError(f"this is not a formula such as 'a - b * sqrt(t)': {ALLOWED}") from None
    if sum(isinstance(node, ast.expr) for node in ast.walk(tree)) > MOST_TERMS:
        raise ValueError(f"a formula may have {MOST_TERMS} numbers, names and operations at most")
    names: list[str] = []
    evaluate = _term(tree, names)
    parameters = tuple(name for name in dict.fromkeys(names) if name != CYCLE)
    if CYCLE not in names:
        raise ValueError(f"a formula must depend on the cycle, written {CYCLE}")
    if not 1 <= len(parameters) <= MOST_PARAMETERS:
        raise ValueError(
            f"a formula needs 1 to {MOST_PARAMETERS} parameters, and this has {len(parameters)}"
        )
    return Expression(parameters, evaluate)


def _term(node: ast.expr, names: list[str]) -> Term:
    """The function that evaluates `node`. Each variable met on the way is added to `names`."""
    match node:
        case ast.Constant(int() | float() as number) if type(number) is not bool and number < 1e300:
            return lambda _: float(number)
        case ast.Name(name) if name not in FUNCTIONS:
            names.append(name)
            return lambda values: values[name]
        case ast.BinOp(left, operator, right) if type(operator) in OPERATORS:
            function, arguments = OPERATORS[type(operator)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in OPERATORS:
            function, arguments = OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), arguments, []) if (
            name in FUNCTIONS and len(arguments) == FUNCTIONS[name].nin
        ):
            function = FUNCTIONS[name]
        case _:
            raise ValueError(f"a formula cannot hold {ast.unparse(node)!r}: {ALLOWED}")
    terms = [_term(argument, names) for argument in arguments]
    return lambda values: function(*(term(values) for term in terms))
