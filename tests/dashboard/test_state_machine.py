"""After any edits, saved work, a link and copied code rebuild the work, and Undo steps back."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from bfif_widgets import MultiscaleSurface
from bfif_widgets.dashboard.model.open_file import OpenFile
from bfif_widgets.dashboard.model.sources import TYPED
from bfif_widgets.dashboard.model.work import Work
from bfif_widgets.dashboard.work import formats, storage
from bfif_widgets.dashboard.work.formats import Budget
from bfif_widgets.dashboard.work.history import History

RANDOM = np.random.default_rng(1)
DAYS, HOURS = pd.date_range("2020", periods=24), pd.date_range("2020", periods=240, freq="h")
TABLES = {
    "days.csv": {"day": DAYS, "rain (mm)": RANDOM.exponential(size=24), "t": 9 + RANDOM.random(24)},
    "hours.csv": {"hour": HOURS, "t": 9.5 + np.sin(np.arange(240) / 24 * 2 * np.pi)},
    "survey.csv": dict(zip(["x", "y", "z", "w"], RANDOM.random((4, 14)), strict=True)),
}
FILES = {
    name: OpenFile(name, pd.DataFrame(table).to_csv(index=False).encode())
    for name, table in TABLES.items()
}
COLUMNS = {
    "curve": ("days.csv", [["day", "rain (mm)"], ["day", "t"]]),
    "surface": ("survey.csv", [["x", "y", "z"], ["x", "y", "w"]]),
}
EXAMPLES = {
    "curve": ["damped", "formula", TYPED, "custom", "zipper", "recurrent", "nile"],
    "surface": ["franke", "formula", TYPED, "custom", "8.3", "square"],
}
SHARES = st.integers(-8, 8).map(lambda tenths: tenths / 10)
SETTINGS = {
    "alpha": SHARES | st.sampled_from(["matched", "inverse-square", "0.5/d"]),
    "degree": st.integers(1, 3),
    "step": st.none() | st.integers(0, 2),
    "over": st.sampled_from(["subdivisions", "degree", "alpha"]),
    "rng": st.integers(0, 2),
    "formula": st.sampled_from(["x^2", "sin(3*x)"]),
    "bounds": st.sampled_from([None, (-1.0, 99.0), (0.0, None)]),
    "construction": st.sampled_from(["bernstein", "multiscale", "cascade", "zipper", "bounded"]),
    "region": st.sampled_from([None, [(0.2, 0.2), (0.6, 0.3), (0.3, 0.6)]]),
    "corners": st.sampled_from([None, [(0, 0), (2, 0), (1, 1)], [(5, 5), (6, 5), (5, 6)]]),
}


def figures(interpolant):
    """Some values, and the integral unless it is a multiscale surface's, which takes too long."""
    is_slow = isinstance(interpolant, MultiscaleSurface)
    integral = 0 if is_slow else interpolant.scalar.integrate()
    return np.append(interpolant.refined_columns(3)[-1], integral)


class Edits(RuleBasedStateMachine):
    tab = "curve"

    def __init__(self):
        super().__init__()
        self.kind = storage.MODELS[self.tab]
        self.model = self.kind(None, None, None, {})
        self.history = History(self.model)

    def edit(self, change, *arguments, **named):
        """A refused edit changes nothing. Undo takes any other back, and Redo makes it again."""
        model, before, figures_before = self.model, self.model.work, figures(self.model.interpolant)
        try:
            change(*arguments, **named)
        except ValueError:
            assert model.work == before
        if (after := model.work) != before:
            self.history.undo()
            assert model.work == before
            np.testing.assert_array_equal(figures(model.interpolant), figures_before)
            self.history.redo()
            assert model.work == after

    @rule(data=st.data())
    def pick(self, data):
        self.edit(self.model.pick, data.draw(st.sampled_from(EXAMPLES[self.tab])))

    @rule(data=st.data())
    def configure(self, data):
        name = data.draw(st.sampled_from([name for name in SETTINGS if self.model.has_trait(name)]))
        self.edit(self.model.configure, **{name: data.draw(SETTINGS[name])})

    @rule(count=st.integers(2, 5))
    def subdivide(self, count):
        self.edit(self.model.subdivide, count)

    @rule(choice=st.integers(0, 1))
    def choose_columns(self, choice):
        name, columns = COLUMNS[self.tab]
        file = FILES[name].answered(columns=columns[choice])
        if self.model.example == "custom":
            self.edit(self.model.read_again, file)
        else:
            self.edit(self.model.show_file, file, None)

    @precondition(lambda self: self.tab == "curve")
    @rule(index=st.integers(0, 2), value=SHARES, how=st.integers(0, 4))
    def handle_a_point(self, index, value, how):
        model = self.model
        x = float(model.interpolant.knots[index])
        self.edit(
            *[
                (model.drag_point, index, value),
                (model.edit_point, index, (x + 0.01, value)),
                (model.edit_point, None, (x + 0.03, value)),
                (model.edit_point, index, None),
                (model.set_interval_alpha, index, value),
            ][how]
        )

    @precondition(lambda self: self.tab == "curve" and self.model.example == "custom")
    @rule()
    def learn_from_a_record(self):
        self.edit(self.model.configure, construction="cascade", like=FILES["hours.csv"])

    @rule()
    def undo(self):
        self.history.undo()

    @invariant()
    def all_forms_of_the_work_agree(self):
        model, work = self.model, Work(self.tab, {self.tab: self.model.work})
        expected = figures(model.interpolant)
        saved, linked = formats.from_file(storage.to_file(work)[0]), storage.to_link(work)
        for stored, is_link in ((saved, False), (formats.from_link(linked), True)):
            other = self.kind(None, None, None, {})
            arguments = self.kind, stored[self.tab], is_link, Budget.for_size(0), FILES.values()
            other.restore(storage.rebuild_tab(other.work, *arguments))
            assert other.settings() | {"like": 0} == model.settings() | {"like": 0}
            np.testing.assert_array_equal(figures(other.interpolant), expected)
        exec(model.to_python().partition("\ntable = ")[0], names := {})  # noqa: S102
        copied = names[self.tab]
        assert figures(copied)[-1] == pytest.approx(expected[-1], rel=1e-12)
        points = model.interpolant.refined_columns(2)[: model.dimensions]
        if not model.interpolant.has_means:
            np.testing.assert_array_equal(copied(*points), model.interpolant(*points))


class SurfaceEdits(Edits):
    tab = "surface"


@pytest.mark.filterwarnings("ignore:.*of the region lies outside")
@pytest.mark.parametrize("machine", [Edits, SurfaceEdits])
def test_any_sequence_of_edits(machine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, file in FILES.items():
        (tmp_path / name).write_bytes(file.content)
    options = settings(
        max_examples=12,
        stateful_step_count=20,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(20261224)(machine), settings=options)
