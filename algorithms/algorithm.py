"""What every algorithm shares: its place in the toolbox, its help, and the frame around a run."""

from __future__ import annotations

from collections.abc import Mapping
from html import escape
from pathlib import Path
from traceback import clear_frames
from typing import Any, Callable, ClassVar

from qgis.core import QgsProcessingAlgorithm, QgsProcessingException
from qgis.core import QgsProcessingOutputDefinition as OutputDefinition
from qgis.PyQt.QtGui import QIcon

from ..core.runtime.errors import Cancelled, VarioKrigeError
from ..core.runtime.language import tr
from .call import Call
from .destinations.staging import write_failure
from .parameters.topics import arranged
from .reports.help_page import help_url

ROOT = Path(__file__).resolve().parent.parent


def icon_path(name: str) -> str:
    return str(ROOT / "icons" / f"{name}.svg")


class Algorithm(QgsProcessingAlgorithm):
    """A subclass sets `ID` and `KEYWORDS`, and gives `displayName`, `summary`, `definitions` and `execute`.

    Its toolbox group is the folder that it lives in. Keywords are in English and French whatever the locale.
    `IMPLIED_OUTPUTS` names, for a parameter, the output that setting it asks for. The desktop adds itself to
    `dialog_watchers`, which hear of each instance that is about to get a dialog.
    """

    ID = ""
    KEYWORDS = ""
    IMPLIED_OUTPUTS: Mapping[str, str] = {}
    dialog_watchers: ClassVar[list[Callable[[Algorithm], None]]] = []

    def summary(self) -> list[str]:
        """Paragraphs of help, the first of one sentence."""
        raise NotImplementedError

    def definitions(self) -> list[Any]:
        """Parameters, and the outputs that are not files or layers."""
        raise NotImplementedError

    def execute(self, call: Call) -> dict[str, Any]:
        """Do the work, and return the outputs that are not files or layers."""
        raise NotImplementedError

    def name(self) -> str:
        return self.ID

    def groupId(self) -> str:
        return type(self).__module__.split(".")[-2]

    def group(self) -> str:
        return {
            "explore": tr("Explore"),
            "variography": tr("Variography"),
            "interpolate": tr("Interpolate"),
            "assess": tr("Assess"),
            "present": tr("Present"),
        }[self.groupId()]

    def tags(self) -> list[str]:
        return self.KEYWORDS.split(", ")

    def icon(self) -> Any:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return icon_path(self.ID)

    def shortDescription(self) -> str:
        return self.summary()[0]

    def shortHelpString(self) -> str:
        return "\n".join(escape(paragraph, quote=False) for paragraph in self.summary())

    def helpUrl(self) -> str:
        return help_url(self)

    def createInstance(self) -> Algorithm:
        return type(self)()

    def createCustomParametersWidget(self, *_: Any, **__: Any) -> None:
        """With none, Processing goes on to make its usual dialog."""
        for watcher in self.dialog_watchers:
            watcher(self)

    def initAlgorithm(self, config: Any = None) -> None:
        definitions = self.definitions()
        for definition in definitions:
            if isinstance(definition, OutputDefinition):
                self.addOutput(definition)
        for definition in arranged([each for each in definitions if not isinstance(each, OutputDefinition)]):
            if definition.name() == "OUTPUT_REPORT":  # The Results Viewer lists reports under this label alone.
                definition.setDescription(tr("Report: {algorithm}", algorithm=self.displayName()))
            self.addParameter(definition)

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> dict[str, Any]:
        try:
            call = Call(self, parameters, context, feedback)
            with call.outputs:
                with call.job.heeding():
                    results = self.execute(call)
                call.job.advance(1.0)
                return {**results, **call.outputs.commit()}
        except Cancelled:
            return {}
        except VarioKrigeError as error:
            clear_frames(error.__traceback__)  # QGIS never frees the exception, whose frames would keep files open.
            raise QgsProcessingException(str(error)) from None
        except OSError as error:
            raise QgsProcessingException(str(write_failure(error.strerror or error))) from None
        except MemoryError:
            message = tr(
                "The computer ran out of memory. Use fewer neighbours or fewer threads, or close other programs."
            )
            raise QgsProcessingException(message) from None
