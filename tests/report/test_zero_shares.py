"""A share of 0% is a result, and must not be shown as a missing one."""

from dataclasses import replace

from matplotlib.text import Text
from report_results import results

from boolsift import Estimate
from boolsift.report.figures.repairs import ranked_repairs
from boolsift.report.figures.sheet import Sheet, style


def test_a_hit_that_fails_under_every_schedule_is_not_called_untried():
    found = results()["screen"]
    check = found.robustness[0]
    failed = tuple(replace(effect, holds=False) for effect in check.schedules)
    found = replace(found, robustness=(replace(check, schedules=failed),))
    assert f"holds in 0 of {len(failed)}" in str(found)
    low, high = found.to_dict()["robustness"][0]["holding_interval"]
    assert low == 0 < high < 1


def test_a_network_with_cycles_in_every_class_keeps_its_bar():
    with style():
        sheet = Sheet()
        ranked_repairs(sheet, results()["fit"], Estimate(0))
        assert "before any repair" in [text.get_text() for text in sheet.finish().findobj(Text)]
