"""The two bounds that a run proves, each once: the one that it reports, and the one at which `auto` stops."""

from dataclasses import dataclass

from .._bounds.bound import lower_bound, quick_bound
from .._bounds.choices import Alternatives, built_choices
from .._bounds.own_choices import own_choices_bound
from .._bounds.postures import all_choices
from .._budget import Budget
from .._operations.variants import VariantLibrary
from .incumbent import Incumbent

_MOST_SECONDS = 2.5
_SURVEY_PER_PROOF, _LEAST_SURVEY_SHARE = 0.7, 0.2
"""The survey's share of the time: against the proof's, and for an exact bound at least."""


@dataclass
class Proofs:
    """Call them once the library has all the variants that the run will use."""

    library: VariantLibrary
    incumbent: Incumbent
    exact: bool = True
    """False for no more than the quick bound."""
    _problem_done: bool = False
    _variants_done: bool = False

    def for_the_problem(self, remaining: Budget, share: float) -> None:
        """The proof takes about a `share` of the time. The survey before it may take more, but ends when it is done."""
        if not self._problem_done and not remaining.spent():
            self._problem_done = True
            survey_share = max(_SURVEY_PER_PROOF * share, _LEAST_SURVEY_SHARE if self.exact else 0.0)
            choices = all_choices(self.library, remaining.share(survey_share))
            self.incumbent.bound = self._bound(choices, remaining.share(share, _MOST_SECONDS))

    def for_the_built_variants(self, budget: Budget) -> None:
        """It lies below the bound for a plan's own choices, so it is worth proving only once a plan meets that."""
        incumbent = self.incumbent
        if self._variants_done or incumbent.timetable is None or budget.spent():
            return
        if incumbent.meets(own_choices_bound(self.library.context, incumbent.timetable)):
            self._variants_done = True
            incumbent.within_reach = self._bound(built_choices(self.library), budget)

    def _bound(self, choices: Alternatives, budget: Budget) -> float:
        return lower_bound(choices, budget) if self.exact else quick_bound(choices)
