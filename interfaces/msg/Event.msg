# Something that the cell's controller must do, such as closing a gripper.
string ATTACH="attach"
string DETACH="detach"
string SIGNAL="signal"

builtin_interfaces/Time stamp  # when it was published; zero in a plan
float64 time  # seconds from the start of the plan
string robot
string type
string name  # a signal, a part, or a tool as ROBOT/TOOL
