"""The widgets that state a model."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import ipywidgets as widgets

from sim._presentation.commands.options import parse_integer, parse_sizes
from theory import Model, ModelError, rules
from theory._for_studies import FAMILIES, SMALLEST, Slider
from theory._question import MAX_N, Sizes, refuse_symbols, require_constant_field, show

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
        super().__init__()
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
    """The sizes, the rule, the zealots, q, p and N. They start at `model`, and call `on_change` when one moves."""

    def __init__(self, model: Model, on_change: Callable[..., None]) -> None:
        require_constant_field(model, "explorer")
        refuse_symbols(model.sizes.free_symbols | model._field.free_symbols | model.zealots.free_symbols, str(model))
        self.sizes = Chooser("sizes", {name: _family(each) for name, each in FAMILIES.items()}, model.sizes, on_change)
        self.rule = Chooser("rule", _rules(), model.rule, on_change)
        self.q = _slider("field q", float(model.q), 0, 1, 0.001, readout_format=".3f", continuous_update=True)
        self.p = _slider("bias p", float(model.p), 0, 1, 0.01, continuous_update=True)
        self.zealots = [
            _slider(f"zealots at {view}", float(fraction), 0, 1, 0.005, readout_format=".3f")
            for view, fraction in zip(("+1", "−1"), model.zealots, strict=True)
        ]
        room = max(1000, 10 * int(largest)) if (largest := model.sizes.largest()).is_Integer else 1000
        self.N = _widget(
            widgets.SelectionSlider,
            "agents N",
            options=[*((f"{N:,}", N) for N in POPULATIONS), ("∞", float("inf"))],
            value=next((N for N in POPULATIONS if room <= N), POPULATIONS[-1]),
            continuous_update=False,
        )
        for slider in (self.q, self.p, self.N, *self.zealots):
            slider.observe(on_change, "value")
        field = widgets.VBox([self.q, self.p, self.N], layout=_column())
        super().__init__(
            [
                widgets.VBox([self.sizes], layout=_column()),
                widgets.VBox([self.rule, *self.zealots], layout=_column()),
                field,
            ],
            layout={"flex_flow": "row wrap"},
        )

    def model(self) -> Model:
        zealots = tuple(slider.value for slider in self.zealots)
        return Model(self.sizes.chosen(), self.q.value, self.p.value, self.rule.chosen(), zealots)  # type: ignore[arg-type]

    def population(self) -> int | None:
        return self.N.value if self.N.value in POPULATIONS else None


def _family(family: Callable[..., Sizes]) -> Choice:
    """The knobs that a family asks for, and the ends of its range if it has them. Without any, it is a table."""
    keywords: tuple[str, ...] = family._keywords  # type: ignore[attr-defined]
    sliders: tuple[Slider, ...] = family._sliders  # type: ignore[attr-defined]
    if not keywords:
        table = _widget(widgets.Text, "size=weight", value="3=120, 4=31, 9=2", continuous_update=False)
        return Choice([table], _from_table, lambda sizes: [_as_table(sizes.weights)])
    knobs = {each.keyword: _slider(each.label, each.default, each.low, each.high, each.step) for each in sliders}
    ends = {"n_max": "none: cut at N", "n_min": str(SMALLEST)}
    for end in filter(keywords.__contains__, ends):
        knobs[end] = _widget(widgets.Text, end, placeholder=ends[end], continuous_update=False)

    def make(*values: float | str) -> Sizes:
        given = {key: value for key, value in zip(knobs, values, strict=True) if str(value).strip()}
        return family(**given | {end: parse_integer(str(given[end]), end, 1, MAX_N) for end in ends if end in given})

    def read(sizes: Sizes) -> list[float | str]:
        return [str(getattr(sizes, key) or "") if key in ends else float(getattr(sizes, key)) for key in knobs]

    return Choice(list(knobs.values()), make, read)


def _as_table(weights: Mapping[int, object]) -> str:
    return ", ".join(f"{size}={show(weight)}" for size, weight in weights.items())


def _from_table(text: str) -> Sizes:
    try:
        return parse_sizes(f"empirical:{text.strip(' ,')}")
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
    options = {"continuous_update": False, "readout_format": ".0f" if step == 1 else ".2f"} | options
    return _widget(widgets.FloatSlider, label, value=value, min=least, max=most, step=step, **options)


def _widget(kind: Any, label: str, **options: Any) -> Any:
    return kind(description=label, style={"description_width": "6.8em"}, layout={"width": "auto"}, **options)


def _column() -> widgets.Layout:
    return widgets.Layout(flex="1 1 270px", min_width="270px")
