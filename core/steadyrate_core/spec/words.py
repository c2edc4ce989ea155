"""The words that options take, each with what it does."""

METHODS = {
    "winsorized": "Each group's most extreme claims are pulled in to the nearest one that is kept.",
    "trimmed": "Each group's most extreme claims are left out of its mean.",
    "classical": "Every claim counts in full, as in Bühlmann–Straub credibility.",
    "capped": "Every claim is cut to one cap for the whole portfolio.",
    "flat": "Every group gets the portfolio's mean.",
    "auto": "The method is chosen among several, by how well each predicts unseen data.",
    "tariff": "Claims are capped, and each level of each factor gets the credibility it earns.",
    "regression": "Each group gets a line through time, with credibility for its level and slope.",
    "limited_fluctuation": "Z is the square root of a group's claims over a standard number.",
}
VARIANCE_RULES = {
    "published": "The paper's rule.",
    "interior": "No clipped claim is read.",
}
BALANCES = {
    "additive": "One amount is added to every premium, so that they meet the losses.",
    "multiplicative": "Every premium is scaled by one factor, so that they meet the losses.",
    "none": "Nothing is loaded back for clipped losses.",
    "model": "Every premium is scaled by the model's full mean over its robust mean.",
}
COLLECTIVES = {
    "volume": "Groups are weighted by their volume.",
    "credibility": "Groups are weighted by their credibility.",
}
ESTIMATORS = {
    "unbiased": "Bühlmann and Gisler's.",
    "iterative": "Bichsel and Straub's fixed point.",
    "ohlsson": "Ohlsson's, which pools the sectors.",
}
BASES = {
    "reported": "Amounts are taken as they were sent.",
    "ground_up": "Each claim's deductible is added to its amount.",
}
TARGETS = {
    "claim": "Methods are scored on the size of each claim.",
    "exposure": "Methods are scored on the losses of each exposure row, claim-free ones too.",
}
DEVELOPMENTS = {
    "chain_ladder": "The factors come from the triangle of the claims' payments or valuations.",
}
UNMATCHED = {
    "refuse": "A claim with no exposure in its group and period is an error.",
    "skip": "Such claims are left out, and counted in a warning.",
}
