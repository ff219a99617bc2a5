"""Euro savings through the command line: the thesis's fund, a fund's whole life, and mistakes."""

import pandas as pd
import pytest
from pytest import approx

WRITTEN, CLOSED = "2024-12", "2025-12"


@pytest.fixture(scope="module")
def thesis(new_bank):
    bank = new_bank().example("thesis-fund")
    assert "Stale" not in bank.run(WRITTEN, CLOSED)
    return bank


def test_the_thesis_funds_assets_follow_the_printed_ones(thesis):
    """Its first years depend on little that is not printed. Amounts are in thousands."""
    first_year = thesis.show("ifrs17.savings_cash_flows", WRITTEN)[0]
    assert first_year["book_yield_pct"] == approx(2.359, abs=0.01)
    sheets = thesis.show("ifrs17.savings_balance_sheets", WRITTEN)[1:8]
    losses = [-sheet["deferred_profit_sharing"] / 1000 for sheet in sheets]
    assert losses == approx([1375, 2523, 3325, 3729, 3737, 3405, 2877], rel=0.05)


def test_profits_fall_as_the_guarantee_rises_and_turn_negative_near_3_pct(thesis):
    rows = thesis.show("ifrs17.savings_sensitivities", WRITTEN)
    pvfp = {
        2 + row["change_pct"]: row["pvfp_deterministic"]
        for row in rows
        if row["driver"] == "guarantee"
    }
    assert list(pvfp.values()) == sorted(pvfp.values(), reverse=True)
    assert pvfp[1] > pvfp[2.5] > 0 > pvfp[3] > -2_000_000


def test_the_thesis_fund_is_booked_at_the_value_of_its_assets(thesis):
    funds, closings = thesis.show("ifrs17.savings_fund_values"), thesis.show("ifrs17.closing")
    for fund, closing in zip(funds, closings, strict=True):
        assert fund["tvog"] > 3 * fund["tvog_standard_error"] > 0
        assert closing["bel"] == approx(fund["bel"], abs=0.005)
        assert closing["liability"] == approx(fund["market_value"], abs=0.005)
    assert closings[1]["oci"] == -closings[1]["investment_oci"] > 0


MISTAKES = {
    "too old": ("savings_model_points", {"age": 130}, "WOMEN-42 is of, or reaches, an age"),
    "uncovered": ("savings_funds", {"cash": 0}, "savings_funds.csv, line 2: Fund THESIS holds"),
    "no such model": ("savings_funds", {"model": "premium_allocation"}, "line 2, column model"),
    "books": ("savings_actuals", {"benefits": 9e6}, "line 2: The reserve of group THESIS-2024"),
    "no books": ("savings_actuals", None, "savings_actuals has no row for THESIS-2024"),
}


@pytest.mark.parametrize(("name", "changes", "message"), MISTAKES.values(), ids=MISTAKES)
def test_a_mistake_is_named_and_leaves_the_figures(thesis, tmp_path, name, changes, message):
    bank = thesis.copy(tmp_path / "copy")
    rows = pd.read_csv(bank.path / "inputs" / CLOSED / f"{name}.csv")
    bank.deliver(CLOSED, name, rows.assign(**changes) if changes else rows.head(0))
    assert message in " ".join(bank.run(CLOSED, None, "ifrs17", expect=1).split())
    assert bank.show("ifrs17.savings_fund_values") == thesis.show("ifrs17.savings_fund_values")


def test_a_fund_in_force_with_own_funds_runs_off_to_its_last_margin(bank):
    """1,000 of reserves beside 250 of own funds earn 4% for a last year, and are credited 3.6%."""
    bank.configure("""
        modules = ["ifrs17"]
        [market]
        extrapolation = "flat"
        [ifrs17.projection]
        stochastic = false
        risk_adjustment.method = "none"
    """)
    header = (
        "model_point_id,fund_id,group_id,contracts,sex,age,seniority_years,term_years,reserve,"
        "guarantee_pct,profit_share_pct,loading_pct\n"
    )
    files = {
        (WRITTEN, "life_table"): "age,male_survivors,female_survivors\n60,100,100\n61,100,100",
        (WRITTEN, "savings_lapse_rates"): "seniority_years,lapse_pct\n0,0",
        (WRITTEN, "savings_model_points"): f"{header}P,F,G,1,male,60,9,1,1000,0,90,0",
        (WRITTEN, "savings_funds"): "fund_id,cash,unit_expense\nF,1250,0",
        (WRITTEN, "ifrs17_discount_rates"): "basis,maturity_years,spot_pct\nclosing,1,9",
        (CLOSED, "savings_model_points"): header,
        (CLOSED, "savings_funds"): "fund_id,cash,unit_expense\n",
        (CLOSED, "savings_actuals"): (
            "group_id,premiums,benefits,credited_interest,expenses,investment_income\n"
            "G,0,1036,36,0,40"
        ),
    }
    for (period, name), text in files.items():
        bank.deliver(period, name, text)
    for period in WRITTEN, CLOSED:
        bank.deliver(period, "zero_rates", "maturity_years,spot_pct\n1,4")
    output = " ".join(bank.run(WRITTEN, CLOSED).split())

    assert "recognised as new business: G" in output and "these rates are not used" in output
    (fund,) = bank.show("ifrs17.savings_fund_values")
    assert (fund["own_funds"], fund["tvog"]) == (250, 0)
    first, last = bank.show("ifrs17.closing")
    assert (first["cohort"], last["cohort"]) == (2015, 2015)
    assert (first["bel"], first["csm"]) == approx((1036 / 1.04, 4 / 1.04), abs=0.001)
    assert (last["liability"], last["net_income"]) == approx((0, 4), abs=0.001)


def test_a_fund_under_the_general_model_keeps_its_rates_when_the_markets_rise(bank):
    """1,000 at a fixed 2% for two years, in a 4% zero-coupon; after a year, rates are 5%.

    OLD is the same contract, taken over with a CSM of 10 that was locked in at 6%.
    """
    bank.configure("""
        modules = ["ifrs17"]
        [market]
        extrapolation = "flat"
        [ifrs17]
        oci_option = true
        [ifrs17.projection]
        stochastic = false
        coverage_units = "contracts"
        risk_adjustment.method = "none"
    """)
    points = (
        "model_point_id,fund_id,group_id,contracts,sex,age,seniority_years,term_years,reserve,"
        "guarantee_pct,profit_share_pct,loading_pct\n"
    )
    funds = "fund_id,model,cash,unit_expense,minimum_share_pct,dynamic_lapse\nF,general,0,0,0,none"
    bonds = "fund_id,bond_id,nominal,coupon_pct,maturity_date,amortised_cost\n"
    files = {
        (WRITTEN, "zero_rates"): "maturity_years,spot_pct\n1,4",
        (WRITTEN, "life_table"): "age,male_survivors,female_survivors\n60,1,1\n61,1,1\n62,1,1",
        (WRITTEN, "savings_lapse_rates"): "seniority_years,lapse_pct\n0,0",
        (WRITTEN, "savings_model_points"): (
            f"{points}1,F,NEW,1,male,60,0,2,1000,2,0,0\n2,F,OLD,1,male,60,5,2,1000,2,0,0"
        ),
        (WRITTEN, "savings_funds"): funds,
        (WRITTEN, "fund_bonds"): f"{bonds}F,B,2163.2,0,2026-12-31,2000",
        (WRITTEN, "ifrs17_opening_balances"): "group_id,csm\nOLD,10",
        (WRITTEN, "ifrs17_discount_rates"): (
            "applies_to,basis,maturity_years,spot_pct\nOLD,locked_in,1,6"
        ),
        (CLOSED, "zero_rates"): "maturity_years,spot_pct\n1,5",
        (CLOSED, "savings_model_points"): (
            f"{points}1,F,NEW,1,male,61,1,1,1020,2,0,0\n2,F,OLD,1,male,61,6,1,1020,2,0,0"
        ),
        (CLOSED, "savings_funds"): funds,
        (CLOSED, "fund_bonds"): f"{bonds}F,B,2163.2,0,2026-12-31,2080",
        (CLOSED, "savings_actuals"): (
            "group_id,premiums,benefits,credited_interest,expenses,investment_income\n"
            "NEW,0,0,20,0,40\nOLD,0,0,20,0,40"
        ),
    }
    for (period, name), text in files.items():
        bank.deliver(period, name, text)
    bank.run(WRITTEN, CLOSED)

    bel = 1040.4 / 1.04**2
    new, old = bank.show("ifrs17.closing", CLOSED)
    assert (new["model"], new["oci_method"]) == ("general", "effective_yield")
    assert (new["csm"], old["csm"]) == approx(((1000 - bel) * 1.04 / 2, 10 * 1.06 / 2), abs=0.002)
    assert new["bel"] == approx(1040.4 / 1.05, abs=0.002)
    assert new["oci"] == approx(1040.4 / 1.04 - 1040.4 / 1.05, abs=0.002)
    assert new["finance_expense"] == approx(0.04 * 1000, abs=0.002)

    bank.deliver(CLOSED, "savings_funds", funds.replace("general", "variable_fee"))
    assert "keeps for life" in " ".join(bank.run(CLOSED, None, "ifrs17", expect=1).split())
