# One run of a core operation. Times are seconds from the start of the plan.
string step  # empty for a tool change
string name
string robot
string tool  # set for a tool change
float64 start
float64 end
float64 spin
float64[] action_ends
