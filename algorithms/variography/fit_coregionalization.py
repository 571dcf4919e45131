"""variokrige:fitcoregionalization"""

from __future__ import annotations

from typing import Any

from ...core.runtime.language import tr
from ..algorithm import Algorithm
from ..call import Call
from ..parameters import samples, secondaries
from ..reports.model_report import add_model, likelihood_note
from ..reports.publishing import report, save_chart
from ..reports.variogram_charts import matrix_chart
from . import fitting


class FitCoregionalization(Algorithm):
    ID = "fitcoregionalization"
    KEYWORDS = (
        "lmc, coregionalization, corégionalisation, cokriging, cross variogram, semivariogram, multivariate, model"
    )

    def displayName(self) -> str:
        return tr("Fit coregionalisation")

    def summary(self) -> list[str]:
        return [
            tr("Fits one joint variogram model to two or more variables, for use in cokriging."),
            tr(
                "All sills and ranges are fitted together. Each psill matrix is positive semi-definite by "
                "construction, and the variables' units have no effect. Maximum likelihood also works where they "
                "share no sites."
            ),
        ]

    def definitions(self) -> list[Any]:
        return [*samples.parameters(), *secondaries.parameters(), samples.transform(), *fitting.definitions()]

    def execute(self, call: Call) -> dict[str, Any]:
        primary = samples.read(call)
        surveys = [primary, *secondaries.read(call, primary)]
        names, unit = [each.score_name for each in surveys], primary.frame.unit_label
        result = fitting.fit(call, surveys)
        chosen = result.model
        variograms = fitting.variograms_to_show(call, primary, [each.scores for each in surveys], chosen)
        chart = matrix_chart(variograms, names, unit, chosen, primary.samples.dimension)
        save_chart(call, chart)
        if call.outputs.wants("OUTPUT_REPORT"):
            lead = tr("An admissible linear model of coregionalisation for {names}.", names=", ".join(names))
            with report(call, names[0], lead) as page:
                page.chart(chart)
                if result.method == "reml":
                    page.paragraph(likelihood_note())
                add_model(page, chosen, unit, names)
        return {"MODEL": str(chosen)}
