from typing import Any

from apps.core.formats.charts import BarChart
from apps.portal.templatetags.portal import number

DAYS = 30


def chart(title: str, daily: list[dict[str, Any]], **labels: str) -> BarChart:
    series = {label: [day[name] for day in daily] for name, label in labels.items()}
    return BarChart(title, [day["date"] for day in daily], series, format_value=number)


def reward_charts(daily: list[dict[str, Any]]) -> list[BarChart]:
    return [
        chart("Points given", daily, tokens_distributed=f"In {len(daily)} days"),
        chart("Actions", daily, actions="All", failed_actions="Failed"),
    ]
