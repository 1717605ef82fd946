"""What one joint may do, and the three places in a URDF that say so."""

import math
from dataclasses import dataclass

from .findings import Findings
from .markup import Element


@dataclass(frozen=True)
class Bounds:
    """In radians or metres, and seconds. What is not bounded is infinite."""

    lower: float = -math.inf
    upper: float = math.inf
    velocity: float = math.inf
    acceleration: float = math.inf
    jerk: float = math.inf

    def __and__(self, other: "Bounds") -> "Bounds":
        """The stricter of each."""
        return Bounds(
            max(self.lower, other.lower),
            min(self.upper, other.upper),
            min(self.velocity, other.velocity),
            min(self.acceleration, other.acceleration),
            min(self.jerk, other.jerk),
        )

    def on_leader(self, multiplier: float, offset: float) -> "Bounds":
        """What the bounds of a mimic joint ask of its leader. One that was given no range asks for none."""
        ends = (self.lower, self.upper) if self.lower < self.upper else (-math.inf, math.inf)
        lower, upper = sorted((end - offset) / multiplier for end in ends)
        return Bounds(lower, upper, *(each / abs(multiplier) for each in (self.velocity, self.acceleration, self.jerk)))


def rate(*values: float) -> float:
    """The least of some limits on speed or acceleration. As in MoveIt, the sign does not count and 0 is no limit."""
    return min((abs(value) for value in values if value), default=math.inf)


def hard_bounds(joint: Element, findings: Findings) -> Bounds:
    """A joint's <limit>, with the acceleration, deceleration and jerk of URDF 1.2."""
    continuous = joint.text("type") == "continuous"
    if continuous and not joint.all("limit"):
        return Bounds()
    limit = joint.child("limit", findings)
    velocity = rate(limit.number("velocity", 0.0))
    acceleration = rate(limit.number("acceleration", 0.0), limit.number("deceleration", 0.0))
    jerk = rate(limit.number("jerk", 0.0))
    if continuous:
        return Bounds(velocity=velocity, acceleration=acceleration, jerk=jerk)
    return Bounds(limit.number("lower", 0.0), limit.number("upper", 0.0), velocity, acceleration, jerk)


def soft_bounds(joint: Element, findings: Findings) -> Bounds:
    """A joint's <safety_controller>, whose range MoveIt applies to all but continuous joints."""
    safety = joint.optional("safety_controller", findings)
    if safety is None or joint.text("type") == "continuous":
        return Bounds()
    keys = ("soft_lower_limit", "soft_upper_limit")
    missing = [key for key in keys if key not in safety.attributes]
    if len(missing) == len(keys):
        findings.doubt(
            f"{safety.place}: <safety_controller> has no soft limits, so <limit> holds; "
            "MoveIt takes them for 0, and will not move this joint"
        )
        return Bounds()
    if missing:
        findings.doubt(f"{safety.place}: <safety_controller> has no {missing[0]}, which is 0 then, as in MoveIt")
    return Bounds(*(safety.number(key, 0.0) for key in keys))


def command_bounds(robot: Element) -> dict[str, Bounds]:
    """By joint name, the `min` and `max` of the command interfaces in <ros2_control>, which clamps commands to them."""
    found: dict[str, Bounds] = {}
    for joint in (joint for system in robot.all("ros2_control") for joint in system.all("joint")):
        name = joint.attributes.get("name", "")
        for interface in joint.all("command_interface"):
            if _enabled(joint) and _enabled(interface):
                found[name] = found.get(name, Bounds()) & _interface_bounds(interface)
    return found


def _enabled(owner: Element) -> bool:
    return all(switch.attributes.get("enable", "").lower() != "false" for switch in owner.all("limits"))


def _interface_bounds(interface: Element) -> Bounds:
    parameters = {parameter.attributes.get("name"): parameter.content for parameter in interface.all("param")}
    try:
        least = float(parameters.get("min") or -math.inf)
        most = float(parameters.get("max") or math.inf)
    except ValueError:  # ros2_control skips these too.
        return Bounds()
    by_interface = {
        "position": Bounds(least, most),
        "velocity": Bounds(velocity=rate(least, most)),
        "acceleration": Bounds(acceleration=rate(least, most)),
        "jerk": Bounds(jerk=rate(most)),
    }
    return by_interface.get(interface.attributes.get("name", ""), Bounds())
