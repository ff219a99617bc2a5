"""Steps that are written at the same time end as if they had been written one by one."""

from threading import Event

import pytest

from resources.closing.side_by_side import side_by_side
from tests.lender import YEARS, every_table, lender

PATIENCE = 30


def test_a_later_task_works_first_and_takes_effect_second():
    effects, has_worked = [], Event()

    def slow(turn):
        assert has_worked.wait(PATIENCE)
        turn()
        effects.append("slow")

    def quick(turn):
        has_worked.set()
        turn()
        effects.append("quick")

    with side_by_side(lanes=2) as tasks:
        tasks.start("slow", slow)
        tasks.start("quick", quick)
        tasks.finish(["quick"])
        assert effects == ["slow", "quick"]


@pytest.mark.parametrize("later", ["works", "fails", "the caller fails"])
def test_the_earliest_error_is_raised_and_nothing_after_it_takes_effect(later):
    effects, has_worked = [], Event()

    def first(turn):
        assert has_worked.wait(PATIENCE)
        raise ValueError("first")

    def second(turn):
        has_worked.set()
        if later == "fails":
            raise KeyError("second")
        turn()
        effects.append("second")

    with pytest.raises(ValueError, match="first"), side_by_side(lanes=2) as tasks:
        tasks.start(1, first)
        tasks.start(2, second)
        if later == "the caller fails":
            raise KeyError("caller")
    assert not effects


def test_an_interruption_waits_for_what_is_being_written():
    effects, never = [], Event()
    with pytest.raises(KeyboardInterrupt), side_by_side(lanes=2) as tasks:
        tasks.start(1, lambda _: effects.append(never.wait(0.2)))
        raise KeyboardInterrupt
    assert effects == [False]


def test_one_thread_stores_the_same_in_the_same_order(bank, three_closed_years):
    lender(bank, settings="[warehouse]\nthreads = 1\n")
    bank.command("run", "--from", YEARS[0], "--to", YEARS[-1], "--by", "preparer")
    assert every_table(bank) == every_table(three_closed_years)
    for log in ("ops.results", "ops.checks", "ops.notes"):
        assert bank.sql(f"from {log}") == three_closed_years.sql(f"from {log}")
