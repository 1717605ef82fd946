# Something that the cell's controller must do, such as closing a gripper.
string ATTACH="attach"
string DETACH="detach"
string SIGNAL="signal"
string FINGERS="fingers"

builtin_interfaces/Time stamp  # when it was published; zero in a plan
float64 time  # seconds from the start of the plan
string robot
string type
string name  # a signal, a part, a tool as ROBOT/TOOL, or a finger's joint
float64 position  # for fingers: where the joint is to go, starting now
float64 seconds  # for fingers: how long the arm stands for that
