"""A picture only illustrates, so one that cannot be made must not cost the audit."""

from cbaudit.engine.results.charts import NetworkChart


def missing_picture(title: str, error: Exception) -> NetworkChart:
    """Returns a chart with no marks, which the report shows as a sentence, with the cause as its caption."""
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    return NetworkChart(title=title, nodes=[], edges=[], caption=f"The cause was {cause}")
