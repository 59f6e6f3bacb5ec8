from dataclasses import dataclass, field
from datetime import date

from services.engine.models import Forecast, Model, Step, arrivals, replay, steps_from
from services.errors import NoForecast
from tests.forecasting.folding import DK1, rows


def january(day):
    return date(2024, 1, day)


@dataclass
class Diary(Model):
    name, version, targets, output = "diary", 1, ("load",), Forecast
    learnt: list[tuple[int, int]] = field(default_factory=list)

    def learn(self, view, day):
        self.learnt.append((view.day.day, day.day))

    def predict(self, view, day):
        if not self.learnt:
            raise NoForecast("Nothing yet.", mend="Post.")
        return Forecast()


def test_a_value_arrives_at_the_next_gate_for_each_day_that_it_covers():
    values = rows(
        ("2024-01-01T23:00", 48 * 60, 1, "2024-01-05T11:00"), ("2024-01-01", 60, 1, "2024-01-05T11:01")
    )
    expected = [Step(january(6), (january(2), january(3))), Step(january(7), (january(1),))]
    assert steps_from(arrivals(DK1, values)) == expected


def test_a_step_covers_the_days_until_the_next_or_the_horizon():
    assert Step(january(1)).covers(january(3)) == [january(1), january(2)]
    assert Step(january(1)).covers(january(20)) == [january(day) for day in range(1, 8)]


def test_only_first_values_of_targets_are_learnt_oldest_first():
    series = {
        "wind": rows(("2024-01-01", 60, 1, "2024-01-02")),
        "load": rows(
            ("2024-01-02", 60, 1, "2024-01-04"),
            ("2024-01-01", 60, 1, "2024-01-04"),
            ("2024-01-01", 60, 2, "2024-01-05"),
        ),
    }
    diary = Diary()
    outputs = list(replay([diary], DK1, series))
    assert diary.learnt == [(5, 1), (5, 2)]
    assert [[day.day for _, day in step] for step in outputs] == [[3, 4], [5], list(range(6, 13))]
    assert isinstance(outputs[0]["diary", january(3)], NoForecast)
    assert outputs[1]["diary", january(5)] == Forecast()


def test_no_values_make_no_steps():
    assert list(replay([Diary()], DK1, {})) == []
