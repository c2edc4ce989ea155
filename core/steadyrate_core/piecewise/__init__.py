"""Rating more claims than one process can hold. Whoever calls moves the data.

    pieces, in any mix of groups → `survey`, for what depends on all the claims
    shares, each of whole groups → `summarise_share` → `rate_shares`, once

Every figure comes from the same steps as in `rate`.
"""
