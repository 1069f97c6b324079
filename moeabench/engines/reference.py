"""Turns the keys of a built-in algorithm into its reference form, for `engine=reference`."""

import inspect
from dataclasses import fields

from moeabench.algorithms.keys.base import BuiltIn
from moeabench.algorithms.keys.solve import Solve, keys_served_to
from moeabench.problems.base import Problem

_SERVED_TO_ALL = ("initial", "noise", "stagnation")
"""The run provides the first two, and the third has chosen the form."""


def reference_form(algorithm: BuiltIn) -> Solve:
    form, values = algorithm.form(), vars(algorithm)
    parameters = {name: values[name] for name in inspect.signature(form).parameters}
    return Solve.of(form, parameters, values)


def why_not_reference(problem: Problem, algorithm: BuiltIn) -> str | None:
    """Any key that the form does not get must have its default."""
    form = algorithm.form()
    name = f"the reference form in {form.__module__.replace('.', '/')}.py"
    served = {*_SERVED_TO_ALL, *keys_served_to(form), *inspect.signature(form).parameters}
    for key in fields(algorithm):
        if key.name not in served and (value := getattr(algorithm, key.name)) != key.default:
            return f"{name} lacks the variant algorithm.{key.name}={str(getattr(value, 'name', value)).lower()}"
    if getattr(algorithm.noise, "reevaluate", False):
        return f"{name} never evaluates a member again, as noise.reevaluate=true asks"
    if len(algorithm.initial.strings) > reference_form(algorithm).initial_size:
        return f"{name} starts from one string, and algorithm.start has {len(algorithm.initial.strings):,}"
    reason = algorithm.how_the_form_differs(problem)
    return reason and f"{name} {reason}"
