"""The sliders and fields that set the question."""

import math
from contextlib import suppress
from decimal import Decimal

from nicegui import ui

from redopt.model import checks
from redopt.model.enums import Measure
from redopt.model.errors import ModelError
from redopt.model.system import System
from redopt.workbench.page.parts import Choice, Field, box, text
from redopt.workbench.page.slider import Slider, round_span
from redopt.workbench.session import Session
from redopt.workbench.state.question import Aim, Question
from redopt.workbench.state.ranges import Range
from redopt.workbench.state.typed import cell_text, cell_value

_ANY_MEASURE, _NOTHING_YEARLY = "as suits the model", "nothing"
_NINES = (0.3, 7.0, 0.02)  # the lowest, the highest and the step of the target's slider
_MOST_LIMITS = 12


class QuestionPanel:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._limits: dict[str, tuple[Field, Slider]] = {}
        self._limits_are_of: object = None
        text("h2", "Question")
        self._aim = Choice("Find", lambda aim: self._set_aim(Aim(aim)))
        with box("group") as self._target_box:
            self._target = self._field("Target", "target", "such as 99.9%")
            self._nines = Slider("Target, as a slider", self._slide_target)
            self._minimize = Choice("Spend least of", lambda name: self._change(minimize=name, traded=name))
        self._limits_box = box("group")
        with box("group") as self._money_box:
            text("h3", "Total cost")
            self._price = self._field("Price", "price", "not counted")
            self._price_slider = Slider("Price, as a slider", lambda power: self._slide("price", f"{10**power:.2g}"))
            with box("pair") as self._years_box:
                self._years = self._field("Years", "years")
                self._discount = self._field("Discount rate", "discount_rate", "0%")
            self._yearly = Choice(
                "Paid each year", lambda name: self._change(yearly="" if name == _NOTHING_YEARLY else name)
            )
        with box("group"):
            text("h3", "Judged by")
            self._time = self._field("Time", "time", "such as 5 y")
            self._measure = Choice("Measure", lambda name: self._change(measure="" if name == _ANY_MEASURE else name))
            self._robust = ui.checkbox(
                "Robust to uncertain rates", on_change=lambda event: self._set_robust(event.value)
            )
            self._robust.props("dense")

    @property
    def _question(self) -> Question:
        assert self._session.setup
        return self._session.setup.question

    def _field(self, label: str, name: str, placeholder: str = "") -> Field:
        return Field(label, lambda typed: self._session.ask(self._question.changed(**{name: typed}), name), placeholder)

    def _change(self, **changes: object) -> None:
        self._session.ask(self._question.changed(**changes))

    def _slide(self, name: str, figure: str) -> None:
        self._session.ask(self._question.changed(**{name: cell_text(cell_value(figure))}), ("slider", name))

    def _set_robust(self, robust: bool | None) -> None:
        if bool(robust) != self._question.robust:
            self._change(robust=bool(robust))

    def _set_aim(self, aim: Aim) -> None:
        """The new aim starts from the design that is shown, so that it has an answer at once."""
        question, answer = self._question.changed(aim=aim), self._session.answer
        if aim is Aim.TARGET:
            question = question.changed(traded=question.minimize)
            if not question.target and answer and answer.failure:
                question = question.changed(target=self._target_text(-math.log10(answer.failure) - _NINES[2]))
        elif aim is Aim.LIMITS and answer and not question.limits.get(question.traded):
            question = question.limited(question.traded, cell_text(answer.amounts.get(question.traded)))
        elif aim is Aim.TOTAL_COST:
            question = question.changed(target="")
        self._session.ask(question)

    def _target_text(self, nines: float) -> str:
        failure = Decimal(f"{10 ** -max(nines, 0.01):.2g}")
        return cell_text(float(failure)) if self._question.by_failure else f"{(100 * (1 - failure)).normalize():f}%"

    def _slide_target(self, nines: float) -> None:
        self._slide("target", self._target_text(nines))

    def _fault(self, *places: str) -> str | None:
        fault = self._session.fault
        return fault.cause if fault and fault.place in places else None

    def show(self) -> None:
        assert self._session.setup
        draft, question = self._session.setup.draft, self._question
        model = draft.model or draft.original
        system = model._system if model else None
        aim = question.aim if system else Aim.INSTALLED
        designs = aim is not Aim.INSTALLED
        self._aim.show(aim.value, [each.value for each in Aim if system or each is aim])
        self._time.show(question.time, self._fault("time"))
        if model and model.mission_time:
            self._time.set_placeholder(f"{cell_text(model.mission_time)} {model.time_unit or 'h'}, the mission")
        else:
            self._time.set_placeholder("such as 5 y")
        self._measure.element.visible = designs
        self._measure.show(question.measure or _ANY_MEASURE, [_ANY_MEASURE, *map(str, Measure)], self._fault("measure"))
        self._robust.visible = designs and system is not None and (system.uncertain or question.robust)
        self._robust.value = question.robust
        self._target_box.visible = aim is Aim.TARGET or (aim is Aim.TOTAL_COST and bool(question.target))
        self._limits_box.visible = designs
        self._money_box.visible = system is not None and (
            aim is Aim.TOTAL_COST or bool(question.price or question.yearly)
        )
        if system:
            self._show_target(question, system)
            self._show_limits(question, system)
            self._show_money(question, system)

    def _show_target(self, question: Question, system: System) -> None:
        is_mttf = question.measure == Measure.MTTF
        label = "Failure chance, at most" if question.by_failure else "Target, at least"
        self._target.element.label = "MTTF, at least" if is_mttf else label
        self._target.show(question.target, self._fault("target", "max_failure"))
        self._nines.element.visible = not is_mttf
        with suppress(ModelError, ValueError):
            chance = checks.probability(cell_value(question.target))
            nines = -math.log10(chance if question.by_failure else 1 - chance)
            if self._nines.value is None or self._target_text(self._nines.value) != question.target:
                self._nines.show(
                    nines, (min(_NINES[0], math.floor(nines)), max(_NINES[1], math.ceil(nines)), _NINES[2])
                )
        self._minimize.element.visible = question.aim is Aim.TARGET and len(system.resources) > 1
        self._minimize.show(question.minimize if question.minimize in system.resources else None, system.resources)

    def _show_limits(self, question: Question, system: System) -> None:
        assert self._session.setup
        names = [name for at, name in enumerate(system.resources) if at < _MOST_LIMITS or name in question.limits]
        titles = {name: f"{name} ({unit})" if (unit := system.resource_units.get(name)) else name for name in names}
        subject = (self._session.setup.draft.source.paths, titles)
        if subject != self._limits_are_of:
            self._limits_are_of = subject
            self._limits_box.clear()
            with self._limits_box:
                text("h3", "Limits")
                self._limits = {name: self._limit(name, title) for name, title in titles.items()}
        for name, (field, slider) in self._limits.items():
            typed = question.limits.get(name, "")
            field.show(typed, self._fault(f"limits.{name}"))
            limit = cell_value(typed)
            is_set = isinstance(limit, (int, float)) and 0 <= limit < math.inf
            slider.element.visible = is_set or (name == question.traded and question.aim is Aim.LIMITS)
            slider.dim(not is_set)
            if isinstance(limit, (int, float)) and is_set:
                slider.show(limit, None if slider.covers(limit) else _span(system, name, limit))
            elif slider.element.visible:
                span = slider.span or _span(system, name, 0)
                slider.show(span[1], span)

    def _limit(self, name: str, title: str) -> tuple[Field, Slider]:
        def limit(typed: str, gesture: str) -> None:
            self._session.ask(self._question.limited(name, typed), (gesture, name))

        label = f"{title[0].upper()}{title[1:]}, at most"
        field = Field(label, lambda typed: limit(typed, "field"), "no limit")
        return field, Slider(f"{label}, as a slider", lambda value: limit(cell_text(value), "slider"))

    def _show_money(self, question: Question, system: System) -> None:
        unit = system.resource_units.get("cost")
        what = "Price of an hour down" if question.price_key == "downtime_cost" else "Price of a failed mission"
        self._price.element.label = f"{what} ({unit})" if unit else what
        self._price.show(question.price, self._fault(f"economics.{question.price_key}"))
        price = cell_value(question.price)
        self._price_slider.element.visible = isinstance(price, (int, float)) and 0 < price < math.inf
        slider = self._price_slider
        if isinstance(price, (int, float)) and 0 < price < math.inf:
            power = math.log10(price)
            if slider.value is None or float(f"{10**slider.value:.2g}") != price:
                slider.show(power, None if slider.covers(power) else (round(power) - 3, round(power) + 2, 0.05))
        self._years_box.visible = question.price_key == "downtime_cost" or bool(question.yearly)
        self._years.show(question.years, self._fault("economics.years", "economics"))
        self._discount.show(question.discount_rate, self._fault("economics.discount_rate"))
        others = [name for name in system.resources if name not in ("cost", "units")]
        self._yearly.element.visible = bool(others or question.yearly)
        choices = list(dict.fromkeys([_NOTHING_YEARLY, *others, question.yearly or _NOTHING_YEARLY]))
        self._yearly.show(question.yearly or _NOTHING_YEARLY, choices, self._fault("economics.yearly"))


def _span(system: System, resource: str, limit: float) -> tuple[float, float, float]:
    """From about the least that a design can use, to well past the limit and what is installed."""
    amounts = Range.of(system, resource)
    return round_span(min(amounts.least, limit or amounts.least), amounts.slider_end(limit), amounts.is_whole)
