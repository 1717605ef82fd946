# One action of an operation. Each type reads only the fields named beside it.
uint8 MOVE=1  # pose, relative_to, speed, blend, arc, via
uint8 MOVE_JOINTS=2  # joints, speed
uint8 WAIT=3  # seconds, until
uint8 ATTACH=4  # name
uint8 DETACH=5  # name
uint8 SIGNAL=6  # name
uint8 FINGERS=7  # finger_names, joints, seconds

uint8 type
geometry_msgs/Pose pose
string relative_to  # the body in whose starting frame the pose is given; empty means the world
float64 speed  # of the tool point, in m/s; 0 means as fast as the joints allow
float64[] joints
float64 seconds
string name
string until  # if given, the arm stands on until the cell's controller reports this name
float64 blend  # metres from the waypoint within which the tool may cut the corner; 0 means that it stops
bool arc  # whether the tool follows the circle through via, in place of the straight line
geometry_msgs/Point via  # in the same frame as pose
string[] finger_names  # joints of the hand, one for each value of joints
