# `robot` goes no further than `at` until `after_robot` has reached `after_at`.
# Times are seconds of each arm's own trajectory.
string robot
float64 at
string after_robot
float64 after_at
