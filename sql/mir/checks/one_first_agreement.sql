-- Hashes first: grouping millions of identifiers as text takes several times the memory.
with hashed as (
    select hash(bank_id, contract_id) as fingerprint
    from staged.mir_new_business
    where period = $period and not renegotiated and not automatic
),

suspects as (
    select distinct fingerprint
    from hashed
    qualify fingerprint = lag(fingerprint) over (order by fingerprint)
)

select
    agreements.bank_id,
    agreements.contract_id,
    count(*) as first_agreements
from staged.mir_new_business as agreements
inner join suspects on hash(agreements.bank_id, agreements.contract_id) = suspects.fingerprint
where agreements.period = $period and not agreements.renegotiated and not agreements.automatic
group by agreements.bank_id, agreements.contract_id
having count(*) > 1
order by agreements.bank_id, agreements.contract_id
