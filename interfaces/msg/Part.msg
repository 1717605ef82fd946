# A body that the arms move.
string name
geometry_msgs/Pose pose  # where it starts, in the world
Shape[] shapes
