"""One premium for every group: the baseline that any use of credibility has to beat."""

from steadyrate_core.methods import classical
from steadyrate_core.methods.summary import Method

METHOD = Method(classical.summarise, gives_credibility=False)
