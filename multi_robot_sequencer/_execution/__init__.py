"""Runs a plan on the arms' controllers. It decides what to send and when, and knows nothing of ROS.

Three clocks meet here. *Progress* is the time of the plan that an arm has come to. *Command time* is the
`time_from_start` of what its controller is sent. The *cell's clock* stamps messages: it is command time plus a stamp.
The *rate* is progress per second of command time, from 0 to 1.
"""
