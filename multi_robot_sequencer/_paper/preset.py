"""The preset `paper`: parameters that switch off what is added here to the method as it was published."""

from collections.abc import Mapping

DEFAULT_SCHEDULER = "sampling"
"""For a command or a goal that names the preset and no scheduler."""

SCHEDULERS: Mapping[str, str | float] = {"screen": 1, "plan_all": "true"}
"""For the paper's own schedulers. Those of other packages have other parameters."""

ROADMAP: Mapping[str, str | float] = {"roadmap.repairs": 0, "roadmap.tightening": 0}
