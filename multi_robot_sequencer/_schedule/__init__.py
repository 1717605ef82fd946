"""When given motions start: the timetable, the temporal graph, conflicts between arms, and the best waits."""
