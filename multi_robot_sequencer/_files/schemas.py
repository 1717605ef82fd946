"""JSON Schemas of the files. They drive the loaders, and give editors their completion."""

from typing import Any

from .._kinematics.configuration import PARTS
from . import limits

Schema = dict[str, Any]

_DRAFT = "http://json-schema.org/draft-07/schema#"
_NUMBER: Schema = {"type": "number"}
_POSITIVE: Schema = {"type": "number", "exclusiveMinimum": 0}
_NOT_NEGATIVE: Schema = {"type": "number", "minimum": 0}
_TEXT: Schema = {"type": "string", "minLength": 1}
_FLAG: Schema = {"type": "boolean"}


def _about(description: str, schema: Schema) -> Schema:
    return {"description": description, **schema}


def _list(item: Schema, count: int | None = None) -> Schema:
    return {"type": "array"} | ({"minItems": count, "maxItems": count} if count else {}) | {"items": item}


def _some(item: Schema) -> Schema:
    return _list(item) | {"minItems": 1}


def _one_or(many: Schema) -> Schema:
    """A list, or one of its items alone."""
    return many | many["items"] | {"type": [many["items"]["type"], "array"]}


def _open_record(*required: str, **properties: Schema) -> Schema:
    return {"type": "object", "properties": properties} | ({"required": list(required)} if required else {})


def _record(*required: str, **properties: Schema) -> Schema:
    return _open_record(*required, **properties) | {"additionalProperties": False}


def _named(item: Schema) -> Schema:
    return {"type": "object", "additionalProperties": item}


def _file(title: str, *required: str, **properties: Schema) -> Schema:
    """Top-level keys that start with `x-` or a dot are free, as places for YAML anchors."""
    head = {"$schema": _about("The schema that an editor should use.", _TEXT), "format": _FORMAT}
    body = _record(*required, **head, **properties)
    return {"$schema": _DRAFT, "title": title, **body, "patternProperties": {r"^(x-|\.)": {}}}


_FORMAT = _about("The version of the file format.", {"type": "number", "enum": [1]})
_POSE = {
    "xyz": _about("Position in metres. Default: zero.", _list(_NUMBER, 3)),
    "rpy": _about("Roll, pitch and yaw in radians, about fixed x, y and z, as in URDF.", _list(_NUMBER, 3)),
    "quat": _about("Orientation as a quaternion x, y, z, w, in place of rpy.", _list(_NUMBER, 4)),
}
_SHAPES = _about(
    "The body's geometry. Each shape is one of box, cylinder, sphere and mesh, with a pose.",
    _list(
        _record(
            box=_about("Full sizes along x, y and z, in metres.", _list(_POSITIVE, 3)),
            cylinder=_about("Radius, and length along z, in metres.", _list(_POSITIVE, 2)),
            sphere=_about("Radius in metres.", _POSITIVE),
            mesh=_about("An STL, OBJ or DAE file: a path from this file's folder, or package://NAME/...", _TEXT),
            scale=_about("For a mesh: one factor, or one for each axis.", _one_or(_list(_NUMBER, 3))),
            **_POSE,
        )
    ),
)
_BODIES = _named(_record("shapes", shapes=_SHAPES, **_POSE))
_NAMES = _one_or(_list(_TEXT))
_TOUCH = _about("Resting bodies that the hand may touch meanwhile.", _NAMES)
_AFTER = _about("What must end first: STEP or STEP.OPERATION.", _NAMES)
_PER_JOINT = _one_or(_some(_POSITIVE))

_STAND = _record(
    "lift",
    "seconds",
    lift=_about("Metres back along the flange's z axis at which a tool change starts and ends.", _NOT_NEGATIVE),
    seconds=_about("How long locking or unlocking takes.", _NOT_NEGATIVE),
    touch=_TOUCH,
    blend=_about("Metres of the lift over which the arm may pass in and out without stopping.", _NOT_NEGATIVE),
    **_POSE,
)
_TOOL = _record(
    shapes=_SHAPES,
    tcp=_about("The tool point, in the flange's frame.", _record(**_POSE)),
    stand=_about("The flange's pose in the world with the tool parked.", _STAND),
)
_ROBOT = _record(
    "urdf",
    "home",
    urdf=_about("A URDF or xacro file: a path from this file's folder, or package://NAME/...", _TEXT),
    xacro_args=_about("Arguments for xacro.", _named({"type": ["string", "number", "boolean"]})),
    srdf=_about("An SRDF file, whose disable_collisions pairs are honoured.", _TEXT),
    group=_about("The SRDF group that is this arm. Its tip is the default flange.", _TEXT),
    joint_limits=_about("A joint_limits.yaml of MoveIt or ros2_control, which overrides the URDF.", _TEXT),
    base=_about("Pose of the URDF's root link in the world.", _record(**_POSE)),
    flange=_about("The link that takes tools.", _TEXT),
    prefix=_about("Put before every joint name in the plan.", {"type": "string"}),
    home=_about(
        "Where the arm starts and ends: joint values from root to flange, or the name of a group state of the SRDF.",
        _some(_NUMBER) | {"type": ["array", "string"]},
    ),
    velocity=_about("Limit in rad/s or m/s, for all joints or for each. Default: the URDF's.", _PER_JOINT),
    acceleration=_about("Limit in rad/s² or m/s², for all joints or for each.", _PER_JOINT),
    jerk=_about("Limit in rad/s³ or m/s³, for all joints or for each. Default: joint_limits', or none.", _PER_JOINT),
    tool_speed=_about("The most in m/s for the flange and the mounted tool's tcp, on traverses too.", _POSITIVE),
    keep_configuration=_about(
        "What stays on the side of its singularity that it has at home.",
        _list({"type": "string", "enum": list(PARTS)}),
    ),
    braking=_about("Deceleration allowed in a stop, in place of the cell's.", _PER_JOINT),
    fingers=_about(
        "Where joints that the arm does not drive stand, at the start and the end. Default: 0, or mid-range.",
        _named(_NUMBER),
    ),
    mounted=_about("The tool on the flange at the start and the end.", _TEXT),
    tools=_about("The arm's tools by name. As a body, each is called ROBOT/NAME.", _named(_TOOL)),
)
CELL = _file(
    "multi_robot_sequencer cell",
    "robots",
    clearance=_about("Least distance in metres between moving bodies of two arms. Default: 0.01.", _NOT_NEGATIVE),
    padding=_about("Metres that traverses keep from all that stands still. Default: 0.003.", _NOT_NEGATIVE),
    lag=_about("Seconds by which any arm may fall behind without losing clearance. Default: 0.", _NOT_NEGATIVE),
    interlocks=_about("Whether plans get interlocks that keep them valid however late any arm runs.", _FLAG),
    braking=_about("Deceleration allowed in a stop, for all joints or each. Default: acceleration.", _PER_JOINT),
    robots=_about("The arms by name.", {"minProperties": 1, "maxProperties": limits.ARMS} | _named(_ROBOT)),
    fixtures=_about("Bodies that never move, by name.", _BODIES),
)

_MOVE = _record(
    **_POSE,
    **{"in": _about("The fixture or part in whose starting frame the pose is given.", _TEXT)},
    joints=_about("Joint values, in place of a pose: a straight line in joint space.", _some(_NUMBER)),
    speed=_about("Speed of the tool point in m/s.", _POSITIVE),
    blend=_about(
        "Metres from the waypoint within which the tool may cut the corner. Default: 0, a stop.", _NOT_NEGATIVE
    ),
    via=_about("A point, in the pose's frame, that makes the move a circular arc through it.", _list(_NUMBER, 3)),
)
_ACTION = _record(
    move=_about("A line or arc to a pose, or a straight line to joint values.", _MOVE),
    wait=_about("Seconds to stand still.", _NOT_NEGATIVE),
    until=_about("With wait: in execution, stand on until the cell's controller reports this name.", _TEXT),
    attach=_about("The part that starts moving with the flange.", _TEXT),
    detach=_about("The part that stops moving with the flange.", _TEXT),
    fingers=_about("Where joints of the hand move to while the arm stands.", {"minProperties": 1} | _named(_NUMBER)),
    seconds=_about("With fingers: how long they take.", {"type": "number", "minimum": 0.001}),
    signal=_about("An event for the cell's controller.", _TEXT),
)
_OPERATION = _record(
    "name",
    "actions",
    name=_about("Unique within the step.", _TEXT),
    after=_AFTER,
    touch=_TOUCH,
    hold=_about("STEP or STEP.OPERATION. These start after this ends, and this arm stands until they end.", _NAMES),
    actions=_about("One action to an entry. The first is a move, to where the operation starts.", _some(_ACTION)),
)
_STEP = _record(
    "name",
    "operations",
    name=_about("Unique within the task.", _TEXT),
    robot=_about("One arm or a list of candidates. Default: any that can.", _one_or(_some(_TEXT))),
    tool=_about("The tool that the step needs; poses are its tcp's. Default: the flange's.", _TEXT),
    after=_AFTER,
    spin=_about(
        "`any`, or angles in radians, by one of which all the step's poses may be turned about their own z axis. "
        "With `free`, the angle may change along the way.",
        _some(_NUMBER) | {"type": ["string", "array"], "pattern": "^(any|free)$"},
    ),
    operations=_about("Run by one arm, in this order, with no other operation between.", _some(_OPERATION)),
)
_PART = _record(
    "shapes",
    shapes=_SHAPES,
    tilt=_about("Radians by which its axis that points up at the start may lean on a traverse.", _NOT_NEGATIVE),
    **_POSE,
)
TASK = _file(
    "multi_robot_sequencer task",
    "steps",
    parts=_about("Bodies at their starting poses, by name.", _named(_PART)),
    steps=_about("The work. Apart from `after`, its order is free.", {"maxItems": limits.STEPS} | _list(_STEP)),
)

JOINT_LIMITS = _open_record(
    "joint_limits",
    joint_limits=_named(
        _open_record(
            has_position_limits=_FLAG,
            min_position=_NUMBER,
            max_position=_NUMBER,
            has_velocity_limits=_FLAG,
            max_velocity=_NUMBER,
            has_acceleration_limits=_FLAG,
            max_acceleration=_NUMBER,
            has_jerk_limits=_FLAG,
            max_jerk=_NUMBER,
            has_deceleration_limits=_FLAG,
            max_deceleration=_NUMBER,
            has_soft_limits=_FLAG,
            soft_lower_limit=_NUMBER,
            soft_upper_limit=_NUMBER,
        )
    ),
)

PLAN = _open_record(
    "format",
    "makespan",
    "operations",
    "events",
    "trajectories",
    format=_FORMAT,
    makespan=_NUMBER,
    lower_bound=_NUMBER,
    fallback=_FLAG,
    operations=_list(
        _open_record(
            *("name", "robot", "start", "end", "action_ends"),
            step=_TEXT,
            name=_TEXT,
            robot=_TEXT,
            tool=_TEXT,
            start=_NUMBER,
            end=_NUMBER,
            spin=_NUMBER,
            action_ends=_list(_NUMBER),
        )
    ),
    events=_list(
        _open_record(
            *("time", "robot", "type", "name"),
            time=_NUMBER,
            robot=_TEXT,
            type=_TEXT | {"enum": ["attach", "detach", "signal", "fingers"]},
            name=_TEXT,
            position=_NUMBER,
            seconds=_NUMBER,
        )
    ),
    interlocks=_list(
        _open_record(
            *("robot", "at", "after"),
            robot=_TEXT,
            at=_NUMBER,
            after=_open_record("robot", "at", robot=_TEXT, at=_NUMBER),
        )
    ),
    trajectories=_named(_open_record("joint_names", joint_names=_some(_TEXT))),
)
"""All of a plan but its points and its record, which are read as they are."""
