"""What a euro-savings projection is given: contracts, assets, assumptions and the year's books."""

from dataclasses import replace

from assets.ifrs17.measured_steps import GROUP_ID, MODEL
from assets.ifrs17.projection import french_inputs as french
from assets.ifrs17.projection.french_inputs import EVERY_FUND, FUND_ID, KNOWN_FUND, rate
from regclose.ifrs17.projection import DYNAMIC_LAPSES
from resources.declarations.contracts import (
    DATE,
    INTEGER,
    MONEY,
    NUMBER,
    TEXT,
    Column,
    Input,
    Rule,
)

__all__ = ["EVERY_FUND", "FUND_ID", "INPUTS"]

# The columns that change a fund's dynamic lapse law, by the parameter that each replaces.
LAPSE_PARAMETERS = {
    "alpha": "the gap (credited less 10-year rate) up to which extra lapses are highest",
    "beta": "the gap at which extra lapses end",
    "gamma": "the gap at which lapses start to fall",
    "delta": "the gap from which they are lowest",
    "lowest": "the rate then added, which is negative",
    "highest": "the rate added up to alpha",
}


FUNDS = Input(
    name="savings_funds",
    description="One row for each euro-savings fund: its cash and its assumptions.",
    need="optional",
    key=("fund_id",),
    columns=(
        FUND_ID,
        replace(MODEL, optional=True, default="variable_fee", codes=("general", "variable_fee")),
        Column("cash", MONEY, "Cash, less payables. A new fund holds its premiums here."),
        Column("unit_expense", MONEY, "The cost of running one contract next year.", minimum=0),
        rate("expense_inflation_pct", "Its yearly growth.", -5, 50, default=0),
        rate("fvoci_pct", "The share of assets whose unrealised gains go to OCI.", 0, 100, 100),
        Column(
            "ladder_years",
            INTEGER,
            "The longest zero-coupon bought with spare cash. If empty, the last contract's term.",
            optional=True,
            minimum=1,
            maximum=50,
        ),
        rate(
            "minimum_share_pct",
            "The least share of investment income that goes to policyholders. If empty, 85; 0 "
            "for no minimum at all.",
            0,
            100,
        ),
        Column(
            "dynamic_lapse",
            TEXT,
            "The dynamic lapse law, whose parameters the next columns can replace.",
            optional=True,
            default="central",
            codes=tuple(DYNAMIC_LAPSES),
        ),
        *(
            rate(
                f"lapse_{name}_pct",
                f"In that law, {meaning}.",
                0 if name == "highest" else -100,
                0 if name == "lowest" else 100,
            )
            for name, meaning in LAPSE_PARAMETERS.items()
        ),
        *french.FUND_COLUMNS,
    ),
    rules=french.FUND_RULES,
)

LIFE_TABLE = Input(
    name="life_table",
    description="One row for each age: the survivors of a life table.",
    need="optional",
    standing=True,
    key=("age",),
    columns=(
        Column("age", INTEGER, "The age.", minimum=0, maximum=150),
        Column("male_survivors", NUMBER, "Men still alive, out of any number born.", minimum=0),
        Column("female_survivors", NUMBER, "Women still alive.", minimum=0),
    ),
)

LAPSE_RATES = Input(
    name="savings_lapse_rates",
    description="One row for each fund and seniority at which the structural lapse rate changes.",
    need="optional",
    standing=True,
    key=("fund_id", "seniority_years"),
    columns=(
        french.ANY_FUND,
        Column(
            "seniority_years",
            INTEGER,
            "Whole years since issue, from 0. The rate holds until the next row's seniority.",
            minimum=0,
        ),
        Column("lapse_pct", NUMBER, "The share surrendered in a year.", minimum=0, maximum=100),
        rate("withdrawal_pct", "The share of its reserves that a contract takes out.", 0, 100, 0),
    ),
)

MODEL_POINTS = Input(
    name="savings_model_points",
    description="One row for each model point: similar euro-savings contracts in force.",
    need="part",
    requires=(FUNDS.name, LIFE_TABLE.name, LAPSE_RATES.name),
    key=("model_point_id",),
    amount="reserve",
    columns=(
        Column("model_point_id", TEXT, "The model point."),
        FUND_ID,
        GROUP_ID,
        Column("contracts", NUMBER, "The number of contracts.", minimum=0),
        Column("sex", TEXT, "Of the insured.", codes=("male", "female")),
        Column("age", INTEGER, "At the closing.", minimum=0, maximum=150),
        Column(
            "seniority_years",
            INTEGER,
            "The closing year less the year of issue: 0 for the year's new business.",
            minimum=0,
            maximum=100,
        ),
        Column(
            "term_years",
            INTEGER,
            "Years still to run; at an interim closing, year ends still to come. For a whole-life "
            "contract, the horizon at which it is paid out.",
            minimum=1,
            maximum=100,
        ),
        Column("reserve", MONEY, "Of all its contracts together, the year's interest included."),
        Column("guarantee_pct", NUMBER, "The guaranteed yearly rate.", minimum=-5, maximum=20),
        Column(
            "profit_share_pct",
            NUMBER,
            "The share credited of the income above the guarantee and the loading.",
            minimum=0,
            maximum=100,
        ),
        Column("loading_pct", NUMBER, "The yearly charge on the reserve.", minimum=0, maximum=10),
        rate("surrender_fee_pct", "Kept out of a surrender from the euro fund.", 0, 20, default=0),
        rate(
            "last_credited_pct",
            "The rate credited for the closing year. If empty, next year has no dynamic lapses.",
            -5,
            50,
        ),
        *french.POINT_COLUMNS,
    ),
    rules=(
        Rule(
            "reserve",
            "reserve > 0 or (reserve = 0 and unit_linked_reserve > 0)",
            "is not positive: leave out contracts that have ended",
        ),
        Rule("contracts", "contracts > 0", "is nil, so the reserve belongs to nobody"),
    ),
    references=(KNOWN_FUND,),
)

BONDS = Input(
    name="fund_bonds",
    description="One row for each holding of a fixed-rate bond that is redeemed at par.",
    need="optional",
    key=("fund_id", "bond_id"),
    amount="amortised_cost",
    columns=(
        FUND_ID,
        Column("bond_id", TEXT, "The holding."),
        Column("nominal", MONEY, "The amount to be redeemed."),
        Column("coupon_pct", NUMBER, "Paid yearly; 0 for a zero-coupon.", minimum=0, maximum=30),
        Column("maturity_date", DATE, "The redemption date."),
        Column("amortised_cost", MONEY, "Of the holding, with accrued interest."),
        Column(
            "market_value",
            MONEY,
            "Of the holding, with accrued interest. If empty, its price on the discount curve.",
            optional=True,
        ),
        *french.BOND_COLUMNS,
    ),
    rules=(
        Rule("nominal", "nominal > 0", "is not positive"),
        Rule("maturity_date", "maturity_date > $period", "has passed: count the bond as cash"),
        Rule(
            "maturity_date", "year(maturity_date) <= year($period) + 100", "is over 100 years off"
        ),
    ),
    references=(KNOWN_FUND,),
)

ACTUALS = Input(
    name="savings_actuals",
    description="One row for each euro-savings group, after the first closing: its period in the "
    "books. The previous euro and unit-linked reserves + premiums + credited_interest "
    "+ unit_linked_return − benefits − social_levies − fees are the new ones.",
    need="optional",
    key=("group_id",),
    amount="benefits",
    columns=(
        GROUP_ID,
        Column("premiums", MONEY, "Received, before entry fees.", minimum=0),
        Column("benefits", MONEY, "Deaths, surrenders and maturities, net of fees.", minimum=0),
        Column("credited_interest", MONEY, "Credited to the contracts, net of loadings."),
        Column("expenses", MONEY, "Running costs, with investment fees.", minimum=0),
        Column("investment_income", MONEY, "Its share of book income, with all gains."),
        Column(
            "fees",
            MONEY,
            "Entry, surrender and unit-linked fees.",
            optional=True,
            default=0,
            minimum=0,
        ),
        Column("acquisition_costs", MONEY, "Commissions and the like.", optional=True, default=0),
        Column(
            "year_in_force",
            NUMBER,
            "How long the period's new contracts have been in force, in years: 0.5 for even sales "
            "over a year, 0.125 over a quarter, 0 if written on the closing date.",
            optional=True,
            default=0,
            minimum=0,
            maximum=1,
        ),
        *french.ACTUAL_COLUMNS,
    ),
)

INPUTS = (
    FUNDS,
    LIFE_TABLE,
    LAPSE_RATES,
    MODEL_POINTS,
    BONDS,
    ACTUALS,
    french.ASSETS,
    french.PROFIT_RESERVE,
    french.ILLIQUIDITY,
)
