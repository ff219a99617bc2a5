-- What the solver needs of each loan whose APRC differs from its rate. Text is kept to a minimum.
select
    source_line,
    bank_id,
    instrument = 'loan_house_purchase' as for_house,
    amount::double as amount,
    nominal_rate_pct / 100 as nominal_rate,
    maturity_months / 12 as years,
    payments,
    interval_months / 12 as interval_years,
    case repayment when 'annuity' then 0 when 'linear' then 1 when 'bullet' then 2 end as repayment,
    (coalesce(upfront_charges, 0) + coalesce(disagio, 0))::double as upfront_charges,
    coalesce(periodic_charges, 0)::double as periodic_charges,
    has_schedule
from shared.contracts
where own_aprc and exclusion is null
