"""Builds and inspects the syntax trees that `translation` rewrites."""

import ast
import copy
from typing import Any

PREFIX = "_moeabench_"


def statements(template: str, at: ast.AST, **parts: object) -> Any:
    """Statements from a template. Its capital names are ours, and `parts` go in for theirs."""

    class Filler(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> Any:
            if node.id in parts:
                return parts[node.id]
            node.id = PREFIX + node.id.lower() if node.id.isupper() else node.id
            return node

    tree = ast.parse(template)
    for node in ast.walk(tree):
        ast.copy_location(node, at)
    return Filler().visit(tree).body


def expression(template: str, at: ast.AST, **parts: object) -> Any:
    return statements(template, at, **parts)[0].value


def stored_names(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)}


def is_ranged(node: ast.expr) -> bool:
    return isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Constant | ast.Tuple)


def as_index(node: ast.expr) -> ast.expr:
    if not isinstance(node, ast.Slice):
        return node
    ends = [copy.copy(end) or ast.Constant(None) for end in (node.lower, node.upper, node.step)]
    call = expression("slice(A, B, C)" if node.step else "slice(A, B)", node, **dict(zip("ABC", ends)))
    return ast.fix_missing_locations(call)
