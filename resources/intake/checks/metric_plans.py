"""Runs a contract's own expectations through Great Expectations, planning each only once.

Its validator works out which metrics an expectation needs anew for every delivery, and that costs
several times more than computing them on a small file.
"""

import json
from dataclasses import dataclass
from typing import Any

from great_expectations.expectations.registry import get_expectation_impl
from great_expectations.validator.validation_graph import ValidationGraph

BATCH = "delivery"
RESULT_FORMAT = "BOOLEAN_ONLY"
"""Listing unexpected values costs a scan each, and row rules have named the contract's."""


@dataclass(frozen=True)
class _Plan:
    expectation: Any
    edges: list[Any]
    metrics: dict[str, Any]
    """Their identifiers, by name."""
    results: dict[bool, Any]
    """By whether it is met, which is all that a result says of the contract's own."""


_plans: dict[str, _Plan] = {}


def validate_planned(
    engine: Any, expectations: list[tuple[str, dict[str, Any]]]
) -> list[Any] | None:
    """Each is a type and its arguments. None if a metric fails: the validator then says why."""
    plans = [_plan(engine, *each) for each in expectations]
    edges = {edge.id: edge for plan in plans for edge in plan.edges}
    graph = ValidationGraph(engine, list(edges.values()))
    values, _ = graph.resolve({"catch_exceptions": True}, show_progress_bars=False)
    if not all(metric in values for plan in plans for metric in plan.metrics.values()):
        return None
    return [_result(plan, values, engine) for plan in plans]


def _result(plan: _Plan, values: dict[Any, Any], engine: Any) -> Any:
    own = {name: values[metric] for name, metric in plan.metrics.items()}
    is_met = bool(
        plan.expectation._validate(own, {"result_format": RESULT_FORMAT}, engine)["success"]
    )
    if is_met not in plan.results:
        plan.results[is_met] = plan.expectation.metrics_validate(values, {}, engine)
    return plan.results[is_met]


def _plan(engine: Any, kind: str, arguments: dict[str, Any]) -> _Plan:
    if (key := json.dumps([kind, arguments])) not in _plans:
        expectation = get_expectation_impl(kind)(**arguments, batch_id=BATCH)
        needed = expectation.get_validation_dependencies(engine, {}).metric_configurations
        graph = ValidationGraph(engine)
        for metric in needed.values():
            graph.build_metric_dependency_graph(metric, {})
        metrics = {name: metric.id for name, metric in needed.items()}
        _plans[key] = _Plan(expectation, graph.edges, metrics, {})
    return _plans[key]
