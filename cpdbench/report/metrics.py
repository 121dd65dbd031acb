"""What a report knows of a run's evaluations and their metrics."""

from collections import defaultdict

from cpdbench.evaluations import EVALUATIONS
from cpdbench.evaluations.evaluation import SKILL, Evaluation
from cpdbench.results.manifest import EvaluationFacts


def built_in(facts: EvaluationFacts) -> Evaluation | None:
    """Make the evaluation, or give None for a user's own, whose code a report never loads."""
    return EVALUATIONS[facts.name](**facts.parameters) if facts.name in EVALUATIONS else None


def main_metric(facts: EvaluationFacts, preferred: str | None) -> str:
    return str(preferred if preferred in facts.metrics else next(iter(facts.headline), ""))


def is_zero_at_chance(facts: EvaluationFacts, metric: str) -> bool:
    """Say whether the metric is 0 at chance. A user's that is called skill is not known to be."""
    evaluation = built_in(facts)
    return metric == SKILL and evaluation is not None and not evaluation.flattery


def is_gross(facts: EvaluationFacts, metric: str) -> bool:
    evaluation = built_in(facts)
    return evaluation is not None and evaluation.is_gross(metric)


def weight(facts: EvaluationFacts, metric: str) -> str | None:
    """Name the count that weighs the records in this metric's gross figure, if one does."""
    evaluation = built_in(facts)
    return evaluation.weights.get(metric) if evaluation else None


def gross_metrics(facts: EvaluationFacts) -> set[str]:
    """Name the metrics that are ratios of counts."""
    evaluation = built_in(facts)
    return set(evaluation.ratios(defaultdict(float))) if evaluation else set()


def is_timed(facts: EvaluationFacts) -> bool:
    evaluation = built_in(facts)
    return evaluation is not None and evaluation.timed


def direction(facts: EvaluationFacts, metric: str) -> int:
    """Give the sign that makes higher better."""
    return 1 if facts.metrics[metric].higher_is_better else -1


def meaning(facts: EvaluationFacts, metric: str) -> str:
    if metric in facts.metrics and facts.metrics[metric].definition:
        return facts.metrics[metric].definition.replace("`", "")
    return f"A metric of {facts.name}"


def plain_name(facts: EvaluationFacts, metric: str) -> str:
    """Name the metric for a column or an axis, after a few words where it needs them."""
    evaluation = built_in(facts)
    label = evaluation.metrics[metric].label if evaluation and metric in evaluation.metrics else ""
    return f"{label} ({metric})" if label else metric
