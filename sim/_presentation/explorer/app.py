"""The explorer: controls above, and below them only what holds for the present setting."""

import html
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as widgets

from theory import Model, ModelError

from . import plot, sheet
from .controls import Controls
from .measurement import Simulate, comparison, observable_of
from .portrait import Portrait


class Explorer(widgets.VBox):
    """A model's drift, fixed points, phase diagram and closed forms, which follow its controls."""

    def __init__(self, model: Model, simulate: Simulate) -> None:
        self._simulate, self._plot = simulate, plot.Picture()
        self._controls = Controls(model, self._show)
        self._message = widgets.HTML()
        self._picture = widgets.Image(format="png", layout={"width": "100%", "margin": "8px 0"})
        self._of_rule, self._of_field = (widgets.HTMLMath(layout={"flex": "1 1 400px"}) for _ in range(2))
        self._button = widgets.Button(description="Simulate", button_style="primary", layout={"flex": "none"})
        self._button.on_click(self._measure)
        self._measured = widgets.HTML(layout={"margin": "2px 0 0 14px"})
        self._paths = widgets.Image(format="png", layout={"width": "100%", "display": "none"})
        self._results = widgets.VBox(
            [
                self._picture,
                widgets.HBox([self._button, self._measured], layout={"margin": "0 0 10px"}),
                self._paths,
                widgets.HBox([self._of_rule, self._of_field], layout={"flex_flow": "row wrap"}),
            ]
        )
        super().__init__([self._controls, self._message, self._results], layout={"max_width": "1100px"})
        self._show()

    @property
    def model(self) -> Model:
        """The model that the controls state now."""
        return self._controls.model()

    @property
    def N(self) -> int | None:
        """The number of agents, or None for N → ∞."""
        return self._controls.population()

    def __repr__(self) -> str:
        return "The explorer. It shows in JupyterLab, with a running kernel."

    def _show(self, _: Any = None) -> None:
        self._measured.value, self._paths.value, self._paths.layout.display = "", b"", "none"
        with _errors_in(self._message):
            portrait = Portrait(self.model, self.N)
            shown = self._plot.png(portrait), sheet.of_rule(portrait), sheet.of_field(portrait)
            self._message.value = ""
        if self._message.value:
            shown = b"", "", ""
        self._picture.value, self._of_rule.value, self._of_field.value = shown
        self._results.layout.display = "none" if self._message.value else None

    def _measure(self, _: Any = None) -> None:
        self._measured.value = "Simulating. This takes a few seconds, and longer the first time."
        with _errors_in(self._measured):
            if (N := self.N) is None:
                raise ModelError("N = ∞ cannot be simulated; choose a finite N")
            portrait = Portrait(model := self.model, N)
            measurement = self._simulate(observable := observable_of(model, N), portrait, N)
            self._picture.value = self._plot.png(portrait, measurement)
            self._paths.value, self._paths.layout.display = plot.paths_png(portrait, measurement), None
            self._measured.value = comparison(observable, model, N, measurement)


@contextmanager
def _errors_in(place: widgets.HTML) -> Iterator[None]:
    """Jupyter hides an exception in a callback, and would leave the last setting's results on show."""
    try:
        yield
    except ModelError as error:
        place.value = _notice(str(error))
    except (Exception, KeyboardInterrupt) as error:
        place.value = _notice(f"This could not be finished: {error!r}")


def _notice(text: str) -> str:
    style = f"border-left: 4px solid {plot.HERE}; padding: 4px 12px; line-height: 1.5"
    return f'<div role="alert" style="{style}">{html.escape(text)}</div>'
