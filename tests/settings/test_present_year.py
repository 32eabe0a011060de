"""`present` among the years."""

import os
from datetime import date

from snowrecord.settings import present
from snowrecord.settings.run import Settings


def test_present_is_one_year_throughout_a_run(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    this_year = date.today().year
    assert Settings(years=[1991, "Present"]).years == (1991, this_year)
    assert Settings(years="present").all_years == [this_year]

    class AfterNewYear(date):
        @classmethod
        def today(cls):
            return date(this_year + 1, 1, 1)

    present.pin_present()
    monkeypatch.setattr(present, "date", AfterNewYear)
    present.pin_present()  # as each job does
    assert Settings(years=[1991, "present"]).years == (1991, this_year)
