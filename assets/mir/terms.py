"""What contracts are read against: calendar months between their dates, and who is resident."""

from typing import TYPE_CHECKING

from assets.mir.inputs import NEW_BUSINESS, OUTSTANDING, PARTS
from assets.mir.settings import MirSettings
from regclose.mir.areas import euro_area
from resources.declarations.contracts import DATE, NUMBER, TEXT, Check, Column, Table
from resources.declarations.module import computed, selected
from resources.declarations.step_context import Closing

if TYPE_CHECKING:
    import pandas as pd

TERMS = Table(
    name="mir.terms",
    description="One row for each pair of days that stands for a term in months.",
    key=("from_day", "to_day"),
    columns=(
        Column("from_day", DATE, "The day of signing or, for what is left to run, of the closing."),
        Column("to_day", DATE, "The maturity, the end of the fixation or the next reset."),
        Column(
            "months",
            NUMBER,
            "The term; from one month's end to another's, it is whole.",
            formula="whole calendar months + the days left over × 12 / 365",
        ),
    ),
    checks=(
        Check(
            "resets_lie_ahead",
            "next_reset_on is a loan's next reset, not its last. One that is past counts as due "
            "within the year; leave it empty if there is none.",
            blocking=False,
        ),
    ),
)

RESIDENT_COUNTRIES = Table(
    name="mir.resident_countries",
    description="One row for each country or territory whose customers count.",
    key=("country",),
    columns=(Column("country", TEXT, "Its two-letter code."),),
    checks=(
        Check(
            "residence_is_known",
            "Where customer_country is delivered outside the euro area, [mir] resident_countries "
            "says who counts; without it, everyone does.",
            blocking=False,
        ),
    ),
    holds_rules=True,
)


@computed(RESIDENT_COUNTRIES, needs_any=[NEW_BUSINESS, OUTSTANDING])
def resident_countries(closing: Closing[MirSettings]) -> "pd.DataFrame":
    import pandas as pd

    settings, members = closing.settings, euro_area(closing.period)
    area = settings.sdmx.reference_area
    if settings.resident_countries:
        countries = sorted(set(settings.resident_countries))
    elif area.isalpha():
        countries = members if area in members else [area]
    else:
        countries = members if settings.currency == "EUR" else []
    return pd.DataFrame({"country": countries})


STEPS = (selected(TERMS, needs_any=PARTS), resident_countries)
