# What is to be built. Fields mean what the keys of a task file do; units are metres, radians and seconds.
Part[] parts
Step[] steps
