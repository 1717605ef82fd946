# A body that the arms move.
string name
geometry_msgs/Pose pose  # where it starts, in the world
Shape[] shapes
float64 tilt  # radians by which its axis that points up at the start may lean on a traverse; 0 means no limit
