"""The widgets that state a model."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ipywidgets as widgets

from sim._presentation.commands.options import parse_integer, parse_sizes
from theory import Empirical, Geometric, Model, ModelError, PowerLaw, Uniform, rules
from theory._for_studies import SMALLEST, Listed
from theory._question import MAX_N, refuse_symbols, show

GIVEN = "as given"
"""The choice that stands for sizes or a rule which the widgets cannot state, such as a user's own rule."""

POPULATIONS = [digit * 10**power for power in range(1, 6) for digit in (1, 2, 5)] + [10**6]


class Choice(NamedTuple):
    """A family of sizes or a rule."""

    knobs: list[widgets.ValueWidget]
    make: Callable[..., Any]
    """From the values of the knobs to the sizes or the rule."""
    read: Callable[[Any], list[Any]]
    """The other way round."""


class Chooser(widgets.VBox):
    """A menu, above the knobs of whatever is chosen in it."""

    def __init__(self, label: str, choices: dict[str, Choice], start: Any, on_change: Callable[..., None]) -> None:
        super().__init__(layout=_column())
        name = next((name for name, choice in choices.items() if _adopt(choice, start)), GIVEN)
        self.choices = choices | ({GIVEN: Choice([], lambda: start, lambda _: [])} if name == GIVEN else {})
        self.menu = _widget(widgets.Dropdown, label, options=list(self.choices), value=name)
        self.menu.observe(self._show_knobs, "value")
        for widget in (self.menu, *(knob for choice in choices.values() for knob in choice.knobs)):
            widget.observe(on_change, "value")
        self._show_knobs()

    def chosen(self) -> Any:
        return _made(self.choices[self.menu.value])

    def _show_knobs(self, _: Any = None) -> None:
        self.children = [self.menu, *self.choices[self.menu.value].knobs]


class Controls(widgets.HBox):
    """The sizes, the rule, q, p and N. They start at `model`, and call `on_change` whenever one of them moves."""

    def __init__(self, model: Model, on_change: Callable[..., None]) -> None:
        refuse_symbols(model.sizes.free_symbols | model.q.free_symbols | model.p.free_symbols, str(model))
        self.sizes = Chooser("sizes", _families(), model.sizes, on_change)
        self.rule = Chooser("rule", _rules(), model.rule, on_change)
        self.q = _slider("field q", float(model.q), 0, 1, 0.001, readout_format=".3f", continuous_update=True)
        self.p = _slider("bias p", float(model.p), 0, 1, 0.01, continuous_update=True)
        room = max(1000, 10 * int(model.sizes.largest())) if isinstance(model.sizes, Listed) else 1000
        self.N = _widget(
            widgets.SelectionSlider,
            "agents N",
            options=[*((f"{N:,}", N) for N in POPULATIONS), ("∞", float("inf"))],
            value=next((N for N in POPULATIONS if room <= N), POPULATIONS[-1]),
            continuous_update=False,
        )
        for slider in (self.q, self.p, self.N):
            slider.observe(on_change, "value")
        field = widgets.VBox([self.q, self.p, self.N], layout=_column())
        super().__init__([self.sizes, self.rule, field], layout={"flex_flow": "row wrap"})

    def model(self) -> Model:
        return Model(self.sizes.chosen(), self.q.value, self.p.value, self.rule.chosen())

    def population(self) -> int | None:
        return self.N.value if self.N.value in POPULATIONS else None


def _families() -> dict[str, Choice]:
    def n_max() -> widgets.Text:
        return _widget(widgets.Text, "n_max", placeholder="none: cut at N", continuous_update=False)

    def cutoff(text: str) -> int | None:
        return parse_integer(text, "n_max", SMALLEST, MAX_N) if text.strip() else None

    return {
        "uniform": Choice(
            [_widget(widgets.IntSlider, "size n", value=3, min=1, max=60, continuous_update=False)],
            Uniform,
            lambda sizes: [int(sizes.n)],
        ),
        "geometric": Choice(
            [_slider("mean", 5, SMALLEST, 50, 0.5), n_max()],
            lambda mean, text: Geometric(mean=mean, n_max=cutoff(text)),
            lambda sizes: [float(sizes.mean), str(sizes.n_max or "")],
        ),
        "power law": Choice(
            [_slider("exponent α", 3, 1, 6, 0.05), n_max()],
            lambda alpha, text: PowerLaw(alpha, n_max=cutoff(text)),
            lambda sizes: [float(sizes.alpha), str(sizes.n_max or "")],
        ),
        "empirical": Choice(
            [_widget(widgets.Text, "size=weight", value="3=120, 4=31, 9=2", continuous_update=False)],
            _table,
            lambda sizes: [", ".join(f"{size}={show(weight)}" for size, weight in sizes.weights.items())],
        ),
    }


def _table(text: str) -> Empirical:
    try:
        return Empirical(parse_sizes(f"empirical:{text.strip(' ,')}").weights)  # type: ignore[attr-defined]
    except ModelError as error:
        raise ModelError(f"{error} (the table lists each size with its weight, as in 3=120, 4=31)") from None


def _rules() -> dict[str, Choice]:
    def with_chance(rule: type[rules.Rule], parameter: str, label: str, value: float) -> Choice:
        knob = _slider(label, value, 0, 1, 0.005, readout_format=".3f")
        return Choice([knob], rule, lambda given: [float(getattr(given, parameter))])

    ties = _widget(widgets.Dropdown, "ties", options=["keep", "plus", "minus", "coin"])
    return {
        "majority": Choice([ties], rules.Majority, lambda given: [given.ties]),
        "majority-minority": with_chance(rules.MajorityMinority, "majority_wins", "majority wins", 0.8),
        "contrarians": with_chance(rules.Contrarians, "a", "contrarians a", 0.1),
        "voter": Choice([], rules.Voter, lambda _: []),
        "q-voter": with_chance(rules.QVoter, "independence", "independence", 0.1),
    }


def _adopt(choice: Choice, given: Any) -> bool:
    """Set the knobs to state `given`, if they can state it exactly."""
    try:
        for knob, value in zip(choice.knobs, choice.read(given), strict=True):
            knob.value = value
        return _made(choice) == given
    except (AttributeError, TypeError, ModelError):  # it is of another kind, or beyond what a knob takes
        return False


def _made(choice: Choice) -> Any:
    return choice.make(*(knob.value for knob in choice.knobs))


def _slider(label: str, value: float, least: float, most: float, step: float, **options: Any) -> widgets.FloatSlider:
    options = {"continuous_update": False} | options
    return _widget(widgets.FloatSlider, label, value=value, min=least, max=most, step=step, **options)


def _widget(kind: Any, label: str, **options: Any) -> Any:
    return kind(description=label, style={"description_width": "6.8em"}, layout={"width": "auto"}, **options)


def _column() -> widgets.Layout:
    return widgets.Layout(flex="1 1 270px", min_width="270px")
